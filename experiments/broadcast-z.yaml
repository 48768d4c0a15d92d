name: broadcast-z
title: The broadcast Z-channel
description: >-
  Two nonlinear codes are ORed together. User 2 decodes through the noise and user 1's ones. User 1
  decodes user 2 first, and then takes each of user 2's ones as an erasure.
seed: 1

channels:
  shared: {kind: broadcast-z, alpha: 0.15, beta: 0.6}

stop:
  quick: {frame_errors: 5, max_frames: 30}
  standard: {frame_errors: 20, max_frames: 500}
  thorough: {frame_errors: 50, max_frames: 2e5}

# Both densities follow from the pair of rates. The two sparsest codes need the 8-state trellis.
codes:
  a-1: &code
    trellis: duo-binary-8
    info_bits: 20000
    metric: directional
    design: &a
      rates: [1/15, 4/21]
      channel: shared
      refine: {evaluations: {quick: 600, standard: 6000, thorough: 40000}}
  a-2: {<<: *code, trellis: duo-binary-16, design: {<<: *a, user: 2}}
  b-1: {<<: *code, trellis: duo-binary-16, design: &b {<<: *a, rates: [1/6, 4/25]}}
  b-2: {<<: *code, trellis: duo-binary-16, design: {<<: *b, user: 2}}
  c-1: {<<: *code, trellis: duo-binary-16, design: &c {<<: *a, rates: [1/3, 1/10]}}
  c-2: {<<: *code, trellis: duo-binary-16, design: {<<: *c, user: 2}}
  d-1: {<<: *code, trellis: duo-binary-16, design: &d {<<: *a, rates: [1/2, 1/30]}}
  d-2: {<<: *code, design: {<<: *d, user: 2}}

simulations:
  - {name: a, codes: [a-1, a-2], channel: shared}
  - {name: b, codes: [b-1, b-2], channel: shared}
  - {name: c, codes: [c-1, c-2], channel: shared}
  - {name: d, codes: [d-1, d-2], channel: shared}
