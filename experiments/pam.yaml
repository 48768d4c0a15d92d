name: pam
title: Shaped PAM against Gray-mapped LDPC codes
description: >-
  Light at 4 or 8 intensities, under a limit on the mean intensity. Each design is a layered code of 4,096 symbols,
  whose layers are shaped polar codes. Each baseline is 5G's LDPC code of the same size, with Gray mapping.
seed: 1

channels:
  four: {kind: pam, levels: 4}
  eight: {kind: pam, levels: 8}

codes:
  shaped-1: {info_bits: 4096, design: {rate: 1, channel: four}}
  shaped-1.5: {info_bits: 6144, design: {rate: 1.5, channel: four}, layers: &quick {design: {refine: false}}}
  shaped-2: {info_bits: 8192, design: {rate: 2, channel: eight}, layers: *quick}
  ldpc-1: {standard: nr-ldpc, info_bits: 4096, rate: 1/2}
  ldpc-1.5: {standard: nr-ldpc, info_bits: 6144, rate: 3/4}
  ldpc-2: {standard: nr-ldpc, info_bits: 8192, rate: 2/3}

figures: {limits: [capacity, converse]}
stop: {quick: {frame_errors: 10, max_frames: 500}, standard: {frame_errors: 16, max_frames: 2000}}

simulations:
  - {<<: &one {channel: four, figure: 4-PAM at 1 bit, lowest_fer: 1e-2}, code: shaped-1}
  - {<<: *one, code: ldpc-1}
  - {<<: &more {channel: four, figure: 4-PAM at 1.5 bits, lowest_fer: 1e-2}, code: shaped-1.5}
  - {<<: *more, code: ldpc-1.5}
  - {<<: &two {channel: eight, figure: 8-PAM at 2 bits, lowest_fer: 1e-2}, code: shaped-2}
  - {<<: *two, code: ldpc-2}
  - name: shaped-1 at 1.85 dB
    code: shaped-1
    channel: {kind: pam, levels: 4, optical_snr_db: 1.85}
    figure: 4-PAM at 1 bit
    stop: {quick: {max_frames: 500}, standard: {max_frames: 3000}}
