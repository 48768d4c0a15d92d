name: bbsc
title: Superposition coding on the broadcast binary symmetric channel
description: >-
  The broadcast figure of Wang, Courtade, Chen, Xie and Wesel (arXiv:1107.1563). As in the paper,
  user 1 has a nonlinear code of low density, and user 2 the linear DVB-RCS2 code. User 1's codes are
  designed in this run, by the paper's six steps and then nltc's own refinement.
  The paper's own operating points are not available, so these are nltc's. The record codes are irregular,
  and come from their files; records/bbsc-record.yaml runs them on many more frames.
seed: 1
code_files: {folder: records/codes, link: ../../experiments/records/codes}
figures: {formats: [svg, pdf, tex]}

channels:
  noisy: {kind: bbsc, alpha: 0.188, beta: 0.2017}
  clean: {kind: bbsc, alpha: 0.01, beta: 0.108}

stop:
  quick: {frame_errors: 5, max_frames: 30}
  standard: {frame_errors: 20, max_frames: 200}
  thorough: {frame_errors: 50, max_frames: 2e5}

codes:
  # User 1. The density follows from the pair of rates.
  sparse-noisy-1: &sparse-16
    trellis: duo-binary-16
    info_bits: 20000
    design: &search-16
      rates: [0.038, 1/5]
      channel: noisy
      refine: {evaluations: {quick: 800, standard: 2000, thorough: 40000}}
  sparse-noisy-2: {<<: *sparse-16, design: {<<: *search-16, rates: [0.075, 1/6]}}
  sparse-noisy-3: {<<: *sparse-16, design: {<<: *search-16, rates: [0.136, 1/9]}}
  sparse-noisy-4: {<<: *sparse-16, design: {<<: *search-16, rates: [0.185, 1/15]}}
  sparse-clean-1: &sparse-64
    trellis: quad-binary-64
    info_bits: 20000
    design: &search-64
      rates: [0.157, 4/11]
      channel: clean
      refine: {evaluations: {quick: 600, standard: 1600, thorough: 20000}}
  sparse-clean-2: {<<: *sparse-64, design: {<<: *search-64, rates: [0.282, 3/10]}}
  sparse-clean-3: {<<: *sparse-64, design: {<<: *search-64, rates: [0.46, 1/5]}}
  sparse-clean-4: {<<: *sparse-64, design: {<<: *search-64, rates: [0.64, 1/11]}}

  # User 2.
  linear-1/6: {standard: dvb-rcs2, info_bits: 20000, rate: 1/6, interleaver: {kind: extended-spread}}
  linear-1/9: {from: linear-1/6, rate: 1/9}
  linear-1/15: {from: linear-1/6, rate: 1/15}
  linear-4/11: {from: linear-1/6, rate: 4/11}
  linear-3/10: {from: linear-1/6, rate: 3/10}
  linear-1/5: {from: linear-1/6, rate: 1/5}
  linear-1/11: {from: linear-1/6, rate: 1/11}

  # The records, for user 1 and then for user 2.
  noisy-1: {file: records/codes/noisy-1.yaml}
  noisy-2: {file: records/codes/noisy-2.yaml}
  noisy-3: {file: records/codes/noisy-3.yaml}
  clean-1: {file: records/codes/clean-1.yaml}
  clean-2: {file: records/codes/clean-2.yaml}
  clean-3: {file: records/codes/clean-3.yaml}
  under-noisy-1: {file: records/codes/under-noisy-1.yaml}
  under-noisy-2: {file: records/codes/under-noisy-2.yaml}
  under-noisy-3: {file: records/codes/under-noisy-3.yaml}
  under-clean-1: {file: records/codes/under-clean-1.yaml}
  under-clean-2: {file: records/codes/under-clean-2.yaml}
  under-clean-3: {file: records/codes/under-clean-3.yaml}

simulations:
  - {name: noisy 1, codes: [sparse-noisy-1, linear-1/5], channel: noisy, series: &designed Refined designs}
  - {name: noisy 2, codes: [sparse-noisy-2, linear-1/6], channel: noisy, series: *designed}
  - {name: noisy 3, codes: [sparse-noisy-3, linear-1/9], channel: noisy, series: *designed}
  - {name: noisy 4, codes: [sparse-noisy-4, linear-1/15], channel: noisy, series: *designed}
  - {name: clean 1, codes: [sparse-clean-1, linear-4/11], channel: clean, series: *designed}
  - {name: clean 2, codes: [sparse-clean-2, linear-3/10], channel: clean, series: *designed}
  - {name: clean 3, codes: [sparse-clean-3, linear-1/5], channel: clean, series: *designed}
  - {name: clean 4, codes: [sparse-clean-4, linear-1/11], channel: clean, series: *designed}

  - &record
    name: record noisy 1
    codes: [noisy-1, under-noisy-1]
    channel: noisy
    series: Record codes
    decoder: {max_iterations: 200}
    stop: {quick: {max_frames: 20}, standard: {max_frames: 100}, thorough: {max_frames: 5000}}
  - {<<: *record, name: record noisy 2, codes: [noisy-2, under-noisy-2], channel: noisy}
  - {<<: *record, name: record noisy 3, codes: [noisy-3, under-noisy-3], channel: noisy}
  - {<<: *record, name: record clean 1, codes: [clean-1, under-clean-1], channel: clean}
  - {<<: *record, name: record clean 2, codes: [clean-2, under-clean-2], channel: clean}
  - {<<: *record, name: record clean 3, codes: [clean-3, under-clean-3], channel: clean}
