name: broadcast-group
title: The group-addition broadcast channel
description: >-
  Two users share symbols of four values. On the symmetric channel, a symbol is changed with probability 0.02 for user 1
  and 0.2 for user 2. On the modulo channel, noise moves a symbol to one of its two neighbours. User 1's layers are
  shaped polar codes, and user 2's are irregular turbo codes. Codewords have about 32,768 symbols.
seed: 3                   # the designs have seed 1, and the rates and densities were chosen on seeds 2 and 7
target_ber: 1e-5

channels:
  symmetric:
    kind: broadcast-group
    addition: xor
    noise: [0.98, 0.02/3, 0.02/3, 0.02/3]
    extra_noise: [119/146, 9/146, 9/146, 9/146]
  modulo: {kind: broadcast-group, addition: modulo, noise: [0.98, 0.01, 0, 0.01], extra_noise: [0.85, 0.075, 0, 0.075]}
  near: {kind: group, addition: xor, noise: [0.98, 0.02/3, 0.02/3, 0.02/3]}
  far: {kind: group, addition: xor, noise: [0.8, 0.2/3, 0.2/3, 0.2/3]}

# A design for user 2 takes user 1's rate only to estimate its noise, so that rate need not be exact.
codes:
  a-1:
    info_bits: 13480
    design: {<<: &a {channel: symmetric, refine: false, seed: 1}, rates: [13480/32768, 21500/32768], densities: [0.0477, 0.0477]}
    layers: &polar {design: {family: polar, target_fer: 1e-4}}
  a-2:
    info_bits: 21500
    design: {<<: *a, rates: [13660/32768, 21500/32768], user: 2}
    layers: &turbo {trellis: duo-binary-8, design: {irregular: true, refine: {evaluations: {quick: 200, standard: 600}}}}
  b-1: {info_bits: 27450, layers: *polar, design: {<<: *a, rates: [27450/32768, 14180/32768], densities: [0.1196, 0.1196]}}
  b-2: {info_bits: 14180, layers: *turbo, design: {<<: *a, rates: [27700/32768, 14180/32768], user: 2}}
  c-1: {info_bits: 42000, layers: *polar, design: {<<: *a, rates: [42000/32768, 6000/32768], densities: [0.2305, 0.2305]}}
  c-2: {info_bits: 6000, layers: *turbo, design: {<<: *a, rates: [42300/32768, 6000/32768], user: 2}}
  modulo-1:
    info_bits: 40400
    design: {<<: &m {<<: *a, rates: [40400/32768, 8900/32768], channel: modulo}, densities: [0.22, 0.22]}
    labels: [0, 1, 3, 2]
    layers: *polar
  modulo-2: {info_bits: 8900, labels: [0, 1, 3, 2], layers: *turbo, design: {<<: *m, user: 2}}
  # Each user alone on the symmetric channel, for time sharing.
  alone-1: {info_bits: 56800, layers: *polar, design: {rate: 56800/32768, channel: near, refine: false, seed: 1}}
  alone-2: {info_bits: 28700, layers: *turbo, design: {rate: 28700/32768, channel: far, refine: false, seed: 1}}

decoder: {max_iterations: 300}
stop: {quick: {max_frames: 30}, standard: {max_frames: 2000}}
simulations:
  - {name: a, codes: [a-1, a-2], channel: symmetric}
  - {name: b, codes: [b-1, b-2], channel: symmetric}
  - {name: c, codes: [c-1, c-2], channel: symmetric}
  - {name: modulo, codes: [modulo-1, modulo-2], channel: modulo}
  - {code: alone-1, channel: near, stop: &fewer {quick: {max_frames: 30}, standard: {max_frames: 400}}}
  - {code: alone-2, channel: far, stop: *fewer}
