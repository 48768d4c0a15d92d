name: z-irregular-search
title: The search for irregular codes on the Z-channel
description: >-
  The requests behind six of the irregular record codes. Each is made for the channel whose gap to capacity is
  half that of Wang, Courtade, Chen, Xie and Wesel (arXiv:1107.1563), or 0.65 of it for the two with an
  outer code. The others are run at an efficiency of 0.955, near their thresholds. The records
  are the files in codes/, which z-record.yaml tests, and this search may find others.
seed: 1
code_files: {folder: codes, link: ../../experiments/records/codes}

decoder: {max_iterations: 200}
stop: {max_frames: 150}

codes:
  irregular-10: &code
    trellis: duo-binary-8
    info_bits: 20000
    metric: directional
    design: &search {irregular: true, rate: 1/10, channel: {kind: z, p: 0.8078}}
  irregular-6: {<<: *code, design: {<<: *search, rate: 1/6, channel: {kind: z, p: 0.6948}}}
  irregular-4: {<<: *code, design: {<<: *search, rate: 1/4, channel: {kind: z, p: 0.5678}, refine: {evaluations: 14000}}}
  irregular-3: {<<: *code, design: {<<: *search, rate: 1/3, channel: {kind: z, p: 0.4554}}}
  guarded-10:
    <<: *code
    outer: {corrects: 24}
    design: {<<: *search, channel: {kind: z, p: 0.8033}, refine: {floor: 0.55, evaluations: 5000}}
  guarded-3:
    <<: *code
    outer: {corrects: 24}
    design: {<<: *search, rate: 1/3, channel: {kind: z, p: 0.4463}, refine: {floor: 0.55, evaluations: 5000}}

simulations:
  - {code: irregular-10, channel: {kind: z, p: 0.8147}}
  - {code: irregular-6, channel: {kind: z, p: 0.7037}}
  - {code: irregular-4, channel: {kind: z, p: 0.5784}}
  - {code: irregular-3, channel: {kind: z, p: 0.4667}}
