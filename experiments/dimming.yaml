name: dimming
title: Dimming a lamp from 10% to 90%
description: >-
  On-off keying at a fixed peak SNR, where the ones density is the brightness. Each code is designed for its
  density, at a rate of three quarters of what that density can carry.
seed: 1
flicker_window: 1000      # 5 ms at 200,000 bits a second

channels:
  lamp: {kind: ook, peak_snr_db: 6}

codes:
  dimmed:
    trellis: duo-binary-16
    info_bits: 4096
    design: {channel: lamp, efficiency: 0.75, refine: {evaluations: {quick: 500, standard: 2500}}}
    sweep: {design.density: {from: 0.1, to: 0.9, step: 0.1}}

simulations:
  - {code: dimmed, channel: lamp, stop: {quick: {max_frames: 100}, standard: {max_frames: 2000}}}
