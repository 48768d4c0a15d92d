name: free-space
title: Free-space optical links through turbulence
description: >-
  Every code pays for its mean intensity, and the receiver knows each fading gain. No design was given an SNR: each is
  for the worst channel on which its code works, and chooses its own ones density.


  In weak turbulence, each symbol has a log-normal gain of its own, as it would behind a long interleaver. In slow fades,
  one gamma-gamma gain lasts a whole codeword. The photon counter has the weak turbulence, and 0.2 background photons in
  a slot.
seed: 1
limit_fer: 1e-2
code_files: false

channels:
  weak: {kind: ook, fading: {kind: log-normal, scintillation: 0.3}}
  slow: {kind: ook, fading: {kind: gamma-gamma, alpha: 4, beta: 1.9, block: 1536}}
  counter: {kind: poisson, background: 0.2, fading: {kind: log-normal, scintillation: 0.3}}

codes:
  polar:
    design: {family: polar, channel: weak, along: optical_snr_db}
    sweep: {design.rate: [1/3, 1/2], info_bits: [128, 512]}
  turbo: {info_bits: 512, design: {rate: 1/3, channel: weak, along: optical_snr_db}}
  ldpc: {standard: nr-ldpc, info_bits: 512, rate: 1/3}
  polar-slow: {info_bits: 512, design: {family: polar, rate: 1/3, channel: slow, along: optical_snr_db}}
  polar-counter:
    info_bits: 128
    design: {family: polar, channel: counter, along: photons_per_bit, refine: {evaluations: 500}}
    sweep: {design.rate: [1/8, 1/4, 1/2]}

simulations:
  - <<: &weak {channel: weak, along: optical_snr_db, lowest_fer: 1e-2, figure: weak turbulence}
    name: Polar
    code: "polar:rate=1/3,info_bits=512"
    stop: &counts {quick: {max_frames: 1000, frame_errors: 30}, standard: {max_frames: 15000, frame_errors: 150}}
  - {<<: *weak, name: Turbo, code: turbo, stop: *counts}
  - {<<: *weak, name: 5G LDPC, code: ldpc, stop: *counts}

  - <<: &slow {channel: slow, along: optical_snr_db, lowest_fer: 1e-2, figure: slow fades}
    name: Polar in slow fades
    code: polar-slow
    stop: &fewer {quick: {max_frames: 1000, frame_errors: 30}, standard: {max_frames: 10000, frame_errors: 100}}
  - {<<: *slow, name: 5G LDPC in slow fades, code: ldpc, stop: *fewer}

  - <<: &budget {target_fer: 1e-2, stop: {quick: {max_frames: 1000}, standard: {max_frames: 4000}}}
    code: polar
    channel: weak
    along: optical_snr_db
    resolution: 0.05
  - {<<: *budget, code: polar-counter, channel: counter, along: photons_per_bit, resolution: 0.02}
