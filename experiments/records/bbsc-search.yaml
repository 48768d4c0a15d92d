name: bbsc-search
title: The search for the record broadcast codes
description: >-
  The requests behind the irregular codes that bbsc-record.yaml tests. Each is for the BSC that its user
  sees at the record point. The records are the files in codes/, and this search may find others.
seed: 1
code_files: {folder: codes, link: ../../experiments/records/codes}

codes:
  # User 1, once it has cancelled user 2.
  noisy-1: &sparse
    trellis: duo-binary-16
    info_bits: 20000
    design: &noisy {irregular: true, refine: {evaluations: 4000}, rate: 0.0647, density: 0.06, channel: {kind: bsc, p: 0.188}}
  noisy-2: {<<: *sparse, trellis: duo-binary-8, design: {<<: *noisy, rate: 0.1785, density: 0.2031, refine: {evaluations: 6000, floor: 0.65}}}
  noisy-3: &dense
    trellis: duo-binary-8
    info_bits: 20000
    design: {<<: *noisy, rate: 0.2226, density: 0.28, refine: {evaluations: 6000, floor: 0.62}}
  clean-1: {<<: *sparse, design: &clean {irregular: true, refine: {evaluations: 4000}, rate: 0.1519, density: 0.035, channel: {kind: bsc, p: 0.01}}}
  clean-2: {<<: *sparse, design: {<<: *clean, rate: 0.4944, density: 0.15}}
  clean-3: {<<: *dense, design: {<<: *clean, rate: 0.6778, density: 0.25}}

  # User 2, with user 1's ones as noise.
  under-noisy-1: {<<: *dense, design: &under {irregular: true, refine: {evaluations: 4000}, rate: 0.1924, density: 0.5, channel: {kind: bsc, p: 0.2375}}}
  under-noisy-2: {<<: *dense, design: {<<: *under, rate: 0.0824, channel: {kind: bsc, p: 0.3229}, refine: {evaluations: 6000, floor: 0.62}}}
  under-noisy-3: {<<: *dense, design: {<<: *under, rate: 0.044, channel: {kind: bsc, p: 0.3687}, refine: {evaluations: 6000, floor: 0.58}}}
  under-clean-1: {<<: *dense, design: {<<: *under, rate: 0.397, channel: {kind: bsc, p: 0.1354}}}
  under-clean-2: {<<: *dense, design: {<<: *under, rate: 0.2111, channel: {kind: bsc, p: 0.2256}, refine: &stable {evaluations: 4000, floor: 0.6}}}
  under-clean-3: {<<: *dense, design: {<<: *under, rate: 0.101, channel: {kind: bsc, p: 0.304}, refine: *stable}}

  # The tables that bbsc-time-sharing.yaml stretches to long frames.
  long: {<<: *sparse, design: {<<: *clean, rate: 0.4415, density: 0.12}}
  under-long: {<<: *dense, design: {<<: *under, rate: 0.2643, channel: {kind: bsc, p: 0.2021}}}
