name: bbsc-noiseless
title: The broadcast channel with a noiseless first user
description: >-
  The special case (0, 0.1) of Wang, Courtade, Chen, Xie and Wesel (arXiv:1107.1563). User 1 has a
  permutation code, whose rate is within 0.0002 bit of its density's entropy, and user 2 the linear
  DVB-RCS2 code. Each permutation word is as long as user 2's codeword.
seed: 1

channels:
  special: {kind: bbsc, alpha: 0, beta: 0.1}

stop:
  quick: {frame_errors: 5, max_frames: 50}
  standard: {frame_errors: 20, max_frames: 1000}
  thorough: {frame_errors: 50, max_frames: 2e5}

codes:
  constant-3: {permutation: {length: 60000, density: 0.069}}
  constant-4: {permutation: {length: 80000, density: 0.1215}}
  constant-5: {permutation: {length: 100000, density: 0.158}}
  constant-8: {permutation: {length: 160000, density: 0.225}}
  linear-1/3: {standard: dvb-rcs2, info_bits: 20000, rate: 1/3, interleaver: {kind: extended-spread}}
  linear-1/4: {from: linear-1/3, rate: 1/4}
  linear-1/5: {from: linear-1/3, rate: 1/5}
  linear-1/8: {from: linear-1/3, rate: 1/8}

simulations:
  - {name: user 2 at 1/3, codes: [constant-3, linear-1/3], channel: special}
  - {name: user 2 at 1/4, codes: [constant-4, linear-1/4], channel: special}
  - {name: user 2 at 1/5, codes: [constant-5, linear-1/5], channel: special}
  - {name: user 2 at 1/8, codes: [constant-8, linear-1/8], channel: special}

# Each user's best rate alone, for time sharing.
frontiers:
  - {name: user 1 alone, channel: {kind: bsc, p: 0}, target_ber: 1e-5, users: [{from: constant-3}]}
  - {name: user 2 alone, channel: {kind: bsc, p: 0.1}, target_ber: 1e-5, users: [{from: linear-1/3}]}
