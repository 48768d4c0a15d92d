name: z-channel
title: Nonlinear turbo codes on the Z-channel
description: >-
  Tables I and II and the Z-channel figure of Wang, Courtade, Chen, Xie and Wesel (arXiv:1107.1563).
  Beside the paper's code stand a fresh design by its six steps alone, and the linear DVB-RCS2 code.
  The paper's crossover probabilities and its gaps at each rate are inferred from the optimal densities in
  its Table II.
seed: 1
figures: {point_numbers: false}

codes:
  table-1/10:
    trellis: {feedback: "0011", inputs: ["1110", "0100"]}
    info_bits: 20000
    systematic: true
    table: {bits: 9, file: table-1.csv}
    metric: directional
    published: {source: &table-2 "Wang et al., Table II", ones_density: 0.5953}
  table-1/9: {from: table-1/10, puncture: {masks: [001, 002]}, published: {source: *table-2, ones_density: 0.5955}}
  table-1/8: {from: table-1/10, puncture: {masks: [201, 042]}, published: {source: *table-2, ones_density: 0.5938}}
  table-1/7: {from: table-1/10, puncture: {masks: [241, 043]}, published: {source: *table-2, ones_density: 0.5915}}
  table-1/6: {from: table-1/10, puncture: {masks: [243, 243]}, published: {source: *table-2, ones_density: 0.5911}}
  table-1/5: {from: table-1/10, puncture: {masks: [247, 263]}, published: {source: *table-2, ones_density: 0.5828}}
  table-1/4: {from: table-1/10, puncture: {masks: [257, 267]}, published: {source: *table-2, ones_density: 0.5742}}
  table-1/3: {from: table-1/10, puncture: {masks: [277, 367]}, published: {source: *table-2, ones_density: 0.5599}}

  fresh-1/10:
    trellis: duo-binary-16
    info_bits: 20000
    systematic: true
    design: {bits: 9, density: 0.5953, candidates: 100, refine: false}
    metric: directional
  # As in the paper, one table is punctured to every rate, and its density moves.
  fresh-1/9: {from: fresh-1/10, puncture: {rate: 1/9, search: true, hold_density: false}}
  fresh-1/8: {from: fresh-1/10, puncture: {rate: 1/8, search: true, hold_density: false}}
  fresh-1/7: {from: fresh-1/10, puncture: {rate: 1/7, search: true, hold_density: false}}
  fresh-1/6: {from: fresh-1/10, puncture: {rate: 1/6, search: true, hold_density: false}}
  fresh-1/5: {from: fresh-1/10, puncture: {rate: 1/5, search: true, hold_density: false}}
  fresh-1/4: {from: fresh-1/10, puncture: {rate: 1/4, search: true, hold_density: false}}
  fresh-1/3: {from: fresh-1/10, puncture: {rate: 1/3, search: true, hold_density: false}}

  linear-1/10: {standard: dvb-rcs2, info_bits: 20000, rate: 1/10, interleaver: {kind: extended-spread}}
  linear-1/9: {from: linear-1/10, rate: 1/9}
  linear-1/8: {from: linear-1/10, rate: 1/8}
  linear-1/7: {from: linear-1/10, rate: 1/7}
  linear-1/6: {from: linear-1/10, rate: 1/6}
  linear-1/5: {from: linear-1/10, rate: 1/5}
  linear-1/4: {from: linear-1/10, rate: 1/4}
  linear-1/3: {from: linear-1/10, rate: 1/3}

# The threshold searches' budget.
stop: {quick: {max_frames: 16}, standard: {max_frames: 400}, thorough: {max_frames: 3e4}}

simulations:
  # The paper's operating points.
  - &point
    name: paper 1/10
    code: table-1/10
    channel: {kind: z, p: 0.793}
    series: Table I at the paper's points
    stop: {quick: {max_frames: 50}, standard: {max_frames: 2000}, thorough: {max_frames: 2e5}}
    published: {source: &paper "Wang et al.", gap: 0.0179, best_density: 0.621}
  - {<<: *point, name: paper 1/9, code: table-1/9, channel: {kind: z, p: 0.7715},
     published: {source: *paper, gap: 0.0201, best_density: 0.6197}}
  - {<<: *point, name: paper 1/8, code: table-1/8, channel: {kind: z, p: 0.7456},
     published: {source: *paper, gap: 0.0224, best_density: 0.6181}}
  - {<<: *point, name: paper 1/7, code: table-1/7, channel: {kind: z, p: 0.7143},
     published: {source: *paper, gap: 0.0247, best_density: 0.6161}}
  - {<<: *point, name: paper 1/6, code: table-1/6, channel: {kind: z, p: 0.6739},
     published: {source: *paper, gap: 0.0277, best_density: 0.6134}}
  - {<<: *point, name: paper 1/5, code: table-1/5, channel: {kind: z, p: 0.6175},
     published: {source: *paper, gap: 0.0335, best_density: 0.6094}}
  - {<<: *point, name: paper 1/4, code: table-1/4, channel: {kind: z, p: 0.5414},
     published: {source: *paper, gap: 0.0395, best_density: 0.6035}}
  - {<<: *point, name: paper 1/3, code: table-1/3, channel: {kind: z, p: 0.4257},
     published: {source: *paper, gap: 0.0507, best_density: 0.5931}}

  # Waterfalls of the paper's code.
  - &low
    name: rate 1/10
    code: table-1/10
    channel: {kind: z, p: {from: 0.795, to: 0.803, step: 0.002}}
    figure: rates 1/10 to 1/7
    stop:
      quick: {frame_errors: 5, max_frames: 20}
      standard: {frame_errors: 20, max_frames: 600}
      thorough: {frame_errors: 100, max_frames: 5e4}
  - {<<: *low, name: rate 1/9, code: table-1/9, channel: {kind: z, p: {from: 0.774, to: 0.782, step: 0.002}}}
  - {<<: *low, name: rate 1/8, code: table-1/8, channel: {kind: z, p: {from: 0.748, to: 0.756, step: 0.002}}}
  - {<<: *low, name: rate 1/7, code: table-1/7, channel: {kind: z, p: {from: 0.718, to: 0.726, step: 0.002}}}
  - &high {<<: *low, name: rate 1/6, code: table-1/6, channel: {kind: z, p: {from: 0.678, to: 0.69, step: 0.003}}, figure: rates 1/6 to 1/3}
  - {<<: *high, name: rate 1/5, code: table-1/5, channel: {kind: z, p: {from: 0.622, to: 0.634, step: 0.003}}}
  - {<<: *high, name: rate 1/4, code: table-1/4, channel: {kind: z, p: {from: 0.545, to: 0.557, step: 0.003}}}
  - {<<: *high, name: rate 1/3, code: table-1/3, channel: {kind: z, p: {from: 0.436, to: 0.448, step: 0.003}}}

  # Each code's worst channel, found the same way.
  - &table {code: table-1/10, series: Table I at threshold, channel: {kind: z}, target_ber: 1e-5}
  - {<<: *table, code: table-1/9}
  - {<<: *table, code: table-1/8}
  - {<<: *table, code: table-1/7}
  - {<<: *table, code: table-1/6}
  - {<<: *table, code: table-1/5}
  - {<<: *table, code: table-1/4}
  - {<<: *table, code: table-1/3}
  - &fresh {code: fresh-1/10, series: Six steps at threshold, channel: {kind: z}, target_ber: 1e-5}
  - {<<: *fresh, code: fresh-1/9}
  - {<<: *fresh, code: fresh-1/8}
  - {<<: *fresh, code: fresh-1/7}
  - {<<: *fresh, code: fresh-1/6}
  - {<<: *fresh, code: fresh-1/5}
  - {<<: *fresh, code: fresh-1/4}
  - {<<: *fresh, code: fresh-1/3}
  - &linear {code: linear-1/10, series: Linear at threshold, channel: {kind: z}, target_ber: 1e-5}
  - {<<: *linear, code: linear-1/9}
  - {<<: *linear, code: linear-1/8}
  - {<<: *linear, code: linear-1/7}
  - {<<: *linear, code: linear-1/6}
  - {<<: *linear, code: linear-1/5}
  - {<<: *linear, code: linear-1/4}
  - {<<: *linear, code: linear-1/3}
