name: error-floors
title: Floor estimates beside simulation
description: >-
  Two linear and two nonlinear codes, each run far enough down to show its error floor. The dotted lines
  are estimates from the codes' nearest codewords, made without simulation. Each nonlinear code is designed twice:
  with the interleaver that a design rebuilds to avoid those codewords, and with a plain spread interleaver.
seed: 1

stop:
  quick: {frame_errors: 10, max_frames: 1e4}
  standard: {frame_errors: 30, max_frames: 4e5}
  thorough: {frame_errors: 100, max_frames: 1e7}

codes:
  linear-3/4: {standard: dvb-rcs2, info_bits: 1024, rate: 3/4, interleaver: {kind: extended-spread}}
  linear-random: {standard: dvb-rcs2, info_bits: 1024, rate: 1/2, interleaver: {kind: random}}
  dense:
    trellis: duo-binary-8
    info_bits: 1024
    systematic: false
    metric: directional
    design: {rate: 1/3, channel: {kind: z, p: 0.4}, refine: {floor: 0.3}}
  sparse:
    trellis: duo-binary-8
    info_bits: 2000
    design: {rate: 1/4, density: 0.15, refine: {floor: 0.3}}
  dense-plain: {from: dense, interleaver: {kind: extended-spread}}
  sparse-plain: {from: sparse, interleaver: {kind: extended-spread}}

simulations:
  - {code: linear-3/4, channel: {kind: z, p: [0.03, 0.04, 0.05, 0.06]}, floor: true, figure: linear z}
  - {code: linear-random, channel: {kind: awgn, ebn0_db: [1.2, 1.6, 2, 2.5]}, floor: true, figure: linear awgn}
  - {code: dense, channel: {kind: z, p: [0.35, 0.37, 0.39, 0.41]}, floor: true, figure: nonlinear z}
  - {code: sparse, channel: {kind: bsc, p: [0.06, 0.067, 0.074, 0.081]}, floor: true, figure: nonlinear bsc}
  - {code: dense-plain, channel: {kind: z, p: [0.35, 0.37, 0.39, 0.41]}, floor: true, figure: nonlinear z}
  - {code: sparse-plain, channel: {kind: bsc, p: [0.06, 0.067, 0.074, 0.081]}, floor: true, figure: nonlinear bsc}
