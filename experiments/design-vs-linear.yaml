name: design-vs-linear
title: Default designs against the linear code
description: >-
  Three lengths and seven rates, each on the Z-channel at which DVB-RCS2's encoders lose about one frame
  in a hundred. Each design is given only its length, its rate and that channel. Every design also runs
  without noise.
seed: 1
# A FER of 1e-2 is a BER near 1e-3 in these short frames.
target_ber: 2e-3

stop:
  quick: {frame_errors: 20, max_frames: 500}
  standard: {frame_errors: 200, max_frames: 1e4}
  thorough: {frame_errors: 1000, max_frames: 2e5}

channels:
  none: {kind: z, p: 0}
  z-256-1/5: {kind: z, p: 0.557}
  z-256-1/3: {kind: z, p: 0.359}
  z-256-1/2: {kind: z, p: 0.188}
  z-256-2/3: {kind: z, p: 0.0774}
  z-256-3/4: {kind: z, p: 0.0413}
  z-256-5/6: {kind: z, p: 0.0187}
  z-256-9/10: {kind: z, p: 0.00375}
  z-1024-1/5: {kind: z, p: 0.589}
  z-1024-1/3: {kind: z, p: 0.399}
  z-1024-1/2: {kind: z, p: 0.225}
  z-1024-2/3: {kind: z, p: 0.104}
  z-1024-3/4: {kind: z, p: 0.0619}
  z-1024-5/6: {kind: z, p: 0.0262}
  z-1024-9/10: {kind: z, p: 0.00859}
  z-4096-1/5: {kind: z, p: 0.607}
  z-4096-1/3: {kind: z, p: 0.418}
  z-4096-1/2: {kind: z, p: 0.244}
  z-4096-2/3: {kind: z, p: 0.12}
  z-4096-3/4: {kind: z, p: 0.0736}
  z-4096-5/6: {kind: z, p: 0.0375}
  z-4096-9/10: {kind: z, p: 0.0131}

codes:
  design-256-1/5: {info_bits: 256, metric: directional, design: {rate: 1/5, channel: z-256-1/5}}
  design-256-1/3: {info_bits: 256, metric: directional, design: {rate: 1/3, channel: z-256-1/3}}
  design-256-1/2: {info_bits: 256, metric: directional, design: {rate: 1/2, channel: z-256-1/2}}
  design-256-2/3: {info_bits: 256, metric: directional, design: {rate: 2/3, channel: z-256-2/3}}
  design-256-3/4: {info_bits: 256, metric: directional, design: {rate: 3/4, channel: z-256-3/4}}
  design-256-5/6: {info_bits: 256, metric: directional, design: {rate: 5/6, channel: z-256-5/6}}
  design-256-9/10: {info_bits: 256, metric: directional, design: {rate: 9/10, channel: z-256-9/10}}
  design-1024-1/5: {info_bits: 1024, metric: directional, design: {rate: 1/5, channel: z-1024-1/5}}
  design-1024-1/3: {info_bits: 1024, metric: directional, design: {rate: 1/3, channel: z-1024-1/3}}
  design-1024-1/2: {info_bits: 1024, metric: directional, design: {rate: 1/2, channel: z-1024-1/2}}
  design-1024-2/3: {info_bits: 1024, metric: directional, design: {rate: 2/3, channel: z-1024-2/3}}
  design-1024-3/4: {info_bits: 1024, metric: directional, design: {rate: 3/4, channel: z-1024-3/4}}
  design-1024-5/6: {info_bits: 1024, metric: directional, design: {rate: 5/6, channel: z-1024-5/6}}
  design-1024-9/10: {info_bits: 1024, metric: directional, design: {rate: 9/10, channel: z-1024-9/10}}
  design-4096-1/5: {info_bits: 4096, metric: directional, design: {rate: 1/5, channel: z-4096-1/5}}
  design-4096-1/3: {info_bits: 4096, metric: directional, design: {rate: 1/3, channel: z-4096-1/3}}
  design-4096-1/2: {info_bits: 4096, metric: directional, design: {rate: 1/2, channel: z-4096-1/2}}
  design-4096-2/3: {info_bits: 4096, metric: directional, design: {rate: 2/3, channel: z-4096-2/3}}
  design-4096-3/4: {info_bits: 4096, metric: directional, design: {rate: 3/4, channel: z-4096-3/4}}
  design-4096-5/6: {info_bits: 4096, metric: directional, design: {rate: 5/6, channel: z-4096-5/6}}
  design-4096-9/10: {info_bits: 4096, metric: directional, design: {rate: 9/10, channel: z-4096-9/10}}

  linear-256-1/5: {standard: dvb-rcs2, info_bits: 256, rate: 1/5, interleaver: {kind: extended-spread}}
  linear-256-1/3: {from: linear-256-1/5, info_bits: 256, rate: 1/3}
  linear-256-1/2: {from: linear-256-1/5, info_bits: 256, rate: 1/2}
  linear-256-2/3: {from: linear-256-1/5, info_bits: 256, rate: 2/3}
  linear-256-3/4: {from: linear-256-1/5, info_bits: 256, rate: 3/4}
  linear-256-5/6: {from: linear-256-1/5, info_bits: 256, rate: 5/6}
  linear-256-9/10: {from: linear-256-1/5, info_bits: 256, rate: 9/10}
  linear-1024-1/5: {from: linear-256-1/5, info_bits: 1024, rate: 1/5}
  linear-1024-1/3: {from: linear-256-1/5, info_bits: 1024, rate: 1/3}
  linear-1024-1/2: {from: linear-256-1/5, info_bits: 1024, rate: 1/2}
  linear-1024-2/3: {from: linear-256-1/5, info_bits: 1024, rate: 2/3}
  linear-1024-3/4: {from: linear-256-1/5, info_bits: 1024, rate: 3/4}
  linear-1024-5/6: {from: linear-256-1/5, info_bits: 1024, rate: 5/6}
  linear-1024-9/10: {from: linear-256-1/5, info_bits: 1024, rate: 9/10}
  linear-4096-1/5: {from: linear-256-1/5, info_bits: 4096, rate: 1/5}
  linear-4096-1/3: {from: linear-256-1/5, info_bits: 4096, rate: 1/3}
  linear-4096-1/2: {from: linear-256-1/5, info_bits: 4096, rate: 1/2}
  linear-4096-2/3: {from: linear-256-1/5, info_bits: 4096, rate: 2/3}
  linear-4096-3/4: {from: linear-256-1/5, info_bits: 4096, rate: 3/4}
  linear-4096-5/6: {from: linear-256-1/5, info_bits: 4096, rate: 5/6}
  linear-4096-9/10: {from: linear-256-1/5, info_bits: 4096, rate: 9/10}

simulations:
  - {code: design-256-1/5, channel: z-256-1/5, series: 256 bits}
  - {code: linear-256-1/5, channel: z-256-1/5}
  - {code: design-256-1/3, channel: z-256-1/3, series: 256 bits}
  - {code: linear-256-1/3, channel: z-256-1/3}
  - {code: design-256-1/2, channel: z-256-1/2, series: 256 bits}
  - {code: linear-256-1/2, channel: z-256-1/2}
  - {code: design-256-2/3, channel: z-256-2/3, series: 256 bits}
  - {code: linear-256-2/3, channel: z-256-2/3}
  - {code: design-256-3/4, channel: z-256-3/4, series: 256 bits}
  - {code: linear-256-3/4, channel: z-256-3/4}
  - {code: design-256-5/6, channel: z-256-5/6, series: 256 bits}
  - {code: linear-256-5/6, channel: z-256-5/6}
  - {code: design-256-9/10, channel: z-256-9/10, series: 256 bits}
  - {code: linear-256-9/10, channel: z-256-9/10}
  - {code: design-1024-1/5, channel: z-1024-1/5, series: 1024 bits}
  - {code: linear-1024-1/5, channel: z-1024-1/5}
  - {code: design-1024-1/3, channel: z-1024-1/3, series: 1024 bits}
  - {code: linear-1024-1/3, channel: z-1024-1/3}
  - {code: design-1024-1/2, channel: z-1024-1/2, series: 1024 bits}
  - {code: linear-1024-1/2, channel: z-1024-1/2}
  - {code: design-1024-2/3, channel: z-1024-2/3, series: 1024 bits}
  - {code: linear-1024-2/3, channel: z-1024-2/3}
  - {code: design-1024-3/4, channel: z-1024-3/4, series: 1024 bits}
  - {code: linear-1024-3/4, channel: z-1024-3/4}
  - {code: design-1024-5/6, channel: z-1024-5/6, series: 1024 bits}
  - {code: linear-1024-5/6, channel: z-1024-5/6}
  - {code: design-1024-9/10, channel: z-1024-9/10, series: 1024 bits}
  - {code: linear-1024-9/10, channel: z-1024-9/10}
  - {code: design-4096-1/5, channel: z-4096-1/5, series: 4096 bits}
  - {code: linear-4096-1/5, channel: z-4096-1/5}
  - {code: design-4096-1/3, channel: z-4096-1/3, series: 4096 bits}
  - {code: linear-4096-1/3, channel: z-4096-1/3}
  - {code: design-4096-1/2, channel: z-4096-1/2, series: 4096 bits}
  - {code: linear-4096-1/2, channel: z-4096-1/2}
  - {code: design-4096-2/3, channel: z-4096-2/3, series: 4096 bits}
  - {code: linear-4096-2/3, channel: z-4096-2/3}
  - {code: design-4096-3/4, channel: z-4096-3/4, series: 4096 bits}
  - {code: linear-4096-3/4, channel: z-4096-3/4}
  - {code: design-4096-5/6, channel: z-4096-5/6, series: 4096 bits}
  - {code: linear-4096-5/6, channel: z-4096-5/6}
  - {code: design-4096-9/10, channel: z-4096-9/10, series: 4096 bits}
  - {code: linear-4096-9/10, channel: z-4096-9/10}

  - {name: noiseless-256-1/5, code: design-256-1/5, channel: none}
  - {name: noiseless-256-1/3, code: design-256-1/3, channel: none}
  - {name: noiseless-256-1/2, code: design-256-1/2, channel: none}
  - {name: noiseless-256-2/3, code: design-256-2/3, channel: none}
  - {name: noiseless-256-3/4, code: design-256-3/4, channel: none}
  - {name: noiseless-256-5/6, code: design-256-5/6, channel: none}
  - {name: noiseless-256-9/10, code: design-256-9/10, channel: none}
  - {name: noiseless-1024-1/5, code: design-1024-1/5, channel: none}
  - {name: noiseless-1024-1/3, code: design-1024-1/3, channel: none}
  - {name: noiseless-1024-1/2, code: design-1024-1/2, channel: none}
  - {name: noiseless-1024-2/3, code: design-1024-2/3, channel: none}
  - {name: noiseless-1024-3/4, code: design-1024-3/4, channel: none}
  - {name: noiseless-1024-5/6, code: design-1024-5/6, channel: none}
  - {name: noiseless-1024-9/10, code: design-1024-9/10, channel: none}
  - {name: noiseless-4096-1/5, code: design-4096-1/5, channel: none}
  - {name: noiseless-4096-1/3, code: design-4096-1/3, channel: none}
  - {name: noiseless-4096-1/2, code: design-4096-1/2, channel: none}
  - {name: noiseless-4096-2/3, code: design-4096-2/3, channel: none}
  - {name: noiseless-4096-3/4, code: design-4096-3/4, channel: none}
  - {name: noiseless-4096-5/6, code: design-4096-5/6, channel: none}
  - {name: noiseless-4096-9/10, code: design-4096-9/10, channel: none}
