name: or-mac
title: The OR multiple-access channel
description: >-
  Every user sends at once, with its own interleavers, and is decoded alone. Sparse nonlinear codes
  keep the sum rate as users are added. Linear codes, of density 0.5, drown each other.
seed: 1

stop:
  quick: {frame_errors: 5, max_frames: 10}
  standard: {frame_errors: 20, max_frames: 500}
  thorough: {frame_errors: 50, max_frames: 2e5}

codes:
  for-2: &code
    trellis: duo-binary-16
    info_bits: 20000
    metric: directional
    design: &design
      rate: 1/3
      channel: {kind: or-mac, users: 2}
      refine: {evaluations: {quick: 800, standard: 8000, thorough: 40000}}
  for-4: {<<: *code, design: {<<: *design, rate: 2/13, channel: {kind: or-mac, users: 4}}}
  for-6: {<<: *code, design: {<<: *design, rate: 1/10, channel: {kind: or-mac, users: 6}}}
  for-8: {<<: *code, design: {<<: *design, rate: 1/14, channel: {kind: or-mac, users: 8}}}
  linear-1/4: {standard: dvb-rcs2, info_bits: 20000, rate: 1/4, interleaver: {kind: extended-spread}}
  linear-1/9: {from: linear-1/4, rate: 1/9}
  linear-1/18: {from: linear-1/4, rate: 1/18}

simulations:
  - {name: 2 users, code: for-2, channel: {kind: or-mac, users: 2}, series: Nonlinear codes}
  - {name: 4 users, code: for-4, channel: {kind: or-mac, users: 4}, series: Nonlinear codes}
  - name: 6 users
    code: for-6
    channel: {kind: or-mac, users: 6}
    series: Nonlinear codes
    published: {source: Griot et al., sum_rate: 0.6}
  - {name: 8 users, code: for-8, channel: {kind: or-mac, users: 8}, series: Nonlinear codes}
  - {name: 2 linear, code: linear-1/4, channel: {kind: or-mac, users: 2}, series: Linear codes}
  - {name: 3 linear, code: linear-1/9, channel: {kind: or-mac, users: 3}, series: Linear codes}
  - {name: 4 linear, code: linear-1/18, channel: {kind: or-mac, users: 4}, series: Linear codes}
