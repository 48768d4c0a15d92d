name: bbsc
title: Superposition coding on the broadcast binary symmetric channel
description: >-
  The broadcast figure of Wang, Courtade, Chen, Xie and Wesel (arXiv:1107.1563). As in the paper, user 1 has a
  nonlinear code of low density, and user 2 the linear DVB-RCS2 code. User 1's codes are designed in this run, both
  by the paper's six steps alone and with nltc's own refinement. The paper's own rates are not available, so these
  are the best that records/bbsc-frontier.yaml found. The one exception is user 1 of the fourth six-steps pair on
  the clean channel, whose code works at a higher rate than that search reaches. The record codes come from their
  files, and records/bbsc-record.yaml runs them on many more frames. The line of simulated time sharing joins the
  best codes for each user alone, which are records.
seed: 1
code_files: false         # `nltc export` gives them, and the record codes are in records/codes
figures: {formats: [svg, pdf, tex], point_numbers: false}

channels:
  noisy: {kind: bbsc, alpha: 0.188, beta: 0.2017}
  clean: {kind: bbsc, alpha: 0.01, beta: 0.108}

stop:
  quick: {frame_errors: 5, max_frames: 30}
  standard: {frame_errors: 20, max_frames: 200}
  thorough: {frame_errors: 50, max_frames: 2e5}

# The codes have seeds of their own, so that `--seed` changes only the frames.
codes:
  # User 1, refined.
  noisy-1-user-1: &sparse
    trellis: quad-binary-16
    info_bits: 20000
    interleaver: &interleaver {kind: extended-spread, seed: 1}
    design:
      <<: &refined {seed: 1, refine: {evaluations: {quick: 400, standard: 1500, thorough: 40000}}}
      rates: [0.05419, 0.1912]
      density: 0.0515
      channel: noisy
  noisy-2-user-1: {<<: *sparse, design: {<<: *refined, rates: [0.109, 0.1422], density: 0.11, channel: noisy}}
  noisy-3-user-1: {<<: *sparse, design: {<<: *refined, rates: [0.1614, 0.0947], density: 0.179, channel: noisy}}
  noisy-4-user-1: {<<: *sparse, design: {<<: *refined, rates: [0.2107, 0.04708], density: 0.27, channel: noisy}}
  clean-1-user-1: {<<: *sparse, design: {<<: *refined, rates: [0.1696, 0.372], density: 0.04, channel: clean}}
  clean-2-user-1: {<<: *sparse, design: {<<: *refined, rates: [0.3394, 0.28], density: 0.0936, channel: clean}}
  clean-3-user-1: {<<: *sparse, design: {<<: *refined, rates: [0.5093, 0.1866], density: 0.162, channel: clean}}
  clean-4-user-1: {<<: *sparse, design: {<<: *refined, rates: [0.6696, 0.0935], density: 0.256, channel: clean}}

  # User 1, by the six steps alone, on trellises of the paper's sizes.
  six-steps-noisy-1-user-1: &six-steps-16
    <<: *sparse
    trellis: duo-binary-16
    design: {<<: &plain {seed: 1, refine: false}, rates: [0.05341, 0.1896], density: 0.0515, channel: noisy}
  six-steps-noisy-2-user-1: {<<: *six-steps-16, design: {<<: *plain, rates: [0.1047, 0.1432], density: 0.11, channel: noisy}}
  six-steps-noisy-3-user-1: {<<: *six-steps-16, design: {<<: *plain, rates: [0.1551, 0.09544], density: 0.179, channel: noisy}}
  six-steps-noisy-4-user-1: {<<: *six-steps-16, design: {<<: *plain, rates: [0.2037, 0.0479], density: 0.27, channel: noisy}}
  six-steps-clean-1-user-1: &six-steps-64
    <<: *sparse
    trellis: quad-binary-64     # at these rates and densities, the duo-binary trellises lose frames even without noise
    design: {<<: *plain, rates: [0.1654, 0.374], density: 0.04, channel: clean}
  six-steps-clean-2-user-1: {<<: *six-steps-64, design: {<<: *plain, rates: [0.2777, 0.2777], density: 0.0936, channel: clean}}
  six-steps-clean-3-user-1: {<<: *six-steps-64, design: {<<: *plain, rates: [0.4427, 0.187], density: 0.162, channel: clean}}
  six-steps-clean-4-user-1: {<<: *six-steps-64, design: {<<: *plain, rates: [0.5753, 0.09497], density: 0.256, channel: clean}}

  # User 2.
  six-steps-noisy-1-user-2: &linear {standard: dvb-rcs2, info_bits: 20000, interleaver: *interleaver, rate: 0.1896}
  six-steps-noisy-2-user-2: {<<: *linear, rate: 0.1432}
  six-steps-noisy-3-user-2: {<<: *linear, rate: 0.09544}
  six-steps-noisy-4-user-2: {<<: *linear, rate: 0.0479}
  six-steps-clean-1-user-2: {<<: *linear, rate: 0.374}
  six-steps-clean-2-user-2: {<<: *linear, rate: 0.2777}
  six-steps-clean-3-user-2: {<<: *linear, rate: 0.187}
  six-steps-clean-4-user-2: {<<: *linear, rate: 0.09497}
  noisy-1-user-2: {<<: *linear, rate: 0.1912}
  noisy-2-user-2: {<<: *linear, rate: 0.1422}
  noisy-3-user-2: {<<: *linear, rate: 0.0947}
  noisy-4-user-2: {<<: *linear, rate: 0.04708}
  clean-1-user-2: {<<: *linear, rate: 0.372}
  clean-2-user-2: {<<: *linear, rate: 0.28}
  clean-3-user-2: {<<: *linear, rate: 0.1866}
  clean-4-user-2: {<<: *linear, rate: 0.0935}

  # Each user alone, for time sharing.
  noisy-user-1-alone: {<<: *sparse, design: {<<: *refined, rate: 0.2703, channel: {kind: bsc, p: 0.188}}}
  noisy-user-2-alone: {<<: *linear, rate: 0.2408}
  clean-user-1-alone: {<<: *sparse, design: {<<: *refined, rate: 0.8688, channel: {kind: bsc, p: 0.01}}}
  clean-user-2-alone: {<<: *linear, rate: 0.4523}

  # The records: for user 1, for user 2, and for each user alone.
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
  alone-noisy-1: {file: records/codes/alone-noisy-1.yaml}
  alone-noisy-2: {file: records/codes/alone-noisy-2.yaml}
  alone-clean-1: {file: records/codes/alone-clean-1.yaml}
  alone-clean-2: {file: records/codes/alone-clean-2.yaml}

simulations:
  - {name: six steps noisy 1, codes: [six-steps-noisy-1-user-1, six-steps-noisy-1-user-2], channel: noisy, series: Six steps}
  - {name: six steps noisy 2, codes: [six-steps-noisy-2-user-1, six-steps-noisy-2-user-2], channel: noisy, series: Six steps}
  - {name: six steps noisy 3, codes: [six-steps-noisy-3-user-1, six-steps-noisy-3-user-2], channel: noisy, series: Six steps}
  - {name: six steps noisy 4, codes: [six-steps-noisy-4-user-1, six-steps-noisy-4-user-2], channel: noisy, series: Six steps}
  - {name: six steps clean 1, codes: [six-steps-clean-1-user-1, six-steps-clean-1-user-2], channel: clean, series: Six steps}
  - {name: six steps clean 2, codes: [six-steps-clean-2-user-1, six-steps-clean-2-user-2], channel: clean, series: Six steps}
  - {name: six steps clean 3, codes: [six-steps-clean-3-user-1, six-steps-clean-3-user-2], channel: clean, series: Six steps}
  - {name: six steps clean 4, codes: [six-steps-clean-4-user-1, six-steps-clean-4-user-2], channel: clean, series: Six steps}

  - {name: noisy 1, codes: [noisy-1-user-1, noisy-1-user-2], channel: noisy, series: Refined designs}
  - {name: noisy 2, codes: [noisy-2-user-1, noisy-2-user-2], channel: noisy, series: Refined designs}
  - {name: noisy 3, codes: [noisy-3-user-1, noisy-3-user-2], channel: noisy, series: Refined designs}
  - {name: noisy 4, codes: [noisy-4-user-1, noisy-4-user-2], channel: noisy, series: Refined designs}
  - {name: clean 1, codes: [clean-1-user-1, clean-1-user-2], channel: clean, series: Refined designs}
  - {name: clean 2, codes: [clean-2-user-1, clean-2-user-2], channel: clean, series: Refined designs}
  - {name: clean 3, codes: [clean-3-user-1, clean-3-user-2], channel: clean, series: Refined designs}
  - {name: clean 4, codes: [clean-4-user-1, clean-4-user-2], channel: clean, series: Refined designs}

  - {name: "noisy, user 1 alone", code: noisy-user-1-alone, channel: {kind: bsc, p: 0.188}, series: Time sharing}
  - {name: "noisy, user 2 alone", code: noisy-user-2-alone, channel: {kind: bsc, p: 0.2017}, series: Time sharing}
  - {name: "clean, user 1 alone", code: clean-user-1-alone, channel: {kind: bsc, p: 0.01}, series: Time sharing}
  - {name: "clean, user 2 alone", code: clean-user-2-alone, channel: {kind: bsc, p: 0.108}, series: Time sharing}

  - <<: &record
      series: Record codes
      decoder: {max_iterations: 200}
      stop: {quick: {max_frames: 20}, standard: {max_frames: 100}, thorough: {max_frames: 5000}}
    name: record noisy 1
    codes: [noisy-1, under-noisy-1]
    channel: noisy
  - {<<: *record, name: record noisy 2, codes: [noisy-2, under-noisy-2], channel: noisy}
  - {<<: *record, name: record noisy 3, codes: [noisy-3, under-noisy-3], channel: noisy}
  - {<<: *record, name: record clean 1, codes: [clean-1, under-clean-1], channel: clean}
  - {<<: *record, name: record clean 2, codes: [clean-2, under-clean-2], channel: clean}
  - {<<: *record, name: record clean 3, codes: [clean-3, under-clean-3], channel: clean}
  - {<<: *record, name: "record noisy, user 1 alone", code: alone-noisy-1, channel: {kind: bsc, p: 0.188}}
  - {<<: *record, name: "record noisy, user 2 alone", code: alone-noisy-2, channel: {kind: bsc, p: 0.2017}}
  - {<<: *record, name: "record clean, user 1 alone", code: alone-clean-1, channel: {kind: bsc, p: 0.01}}
  - {<<: *record, name: "record clean, user 2 alone", code: alone-clean-2, channel: {kind: bsc, p: 0.108}}
