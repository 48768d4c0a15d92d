name: ook-record
title: Record codes for on-off keying
description: >-
  The irregular codes in codes/, at a fixed average power, beside the linear DVB-RCS2
  encoders at the same rates and lengths. No search used these frames.
seed: 2
code_files: {folder: codes, link: ../../experiments/records/codes}

decoder: {max_iterations: 200}
stop: {quick: {frame_errors: 10, max_frames: 50}, standard: {frame_errors: 30, max_frames: 500}}

codes:
  ook-4: {file: codes/ook-4.yaml}
  ook-2: {file: codes/ook-2.yaml}
  linear-4: {standard: dvb-rcs2, info_bits: 16384, rate: 1/4, interleaver: {kind: extended-spread}}
  linear-2: {from: linear-4, info_bits: 32768, rate: 1/2}

simulations:
  - name: Irregular, rate 1/4
    code: ook-4
    channel: {kind: ook, snr_db: [-2.6, -2.5, -2.4, -2.2]}
    series: &record Irregular codes
    figure: rate 1/4
    stop: {quick: {max_frames: 50}, standard: {bit_errors: 5e4, max_frames: 1e4}}
  - name: Linear, rate 1/4
    code: linear-4
    channel: {kind: ook, snr_db: [-0.5, -0.4, -0.3, -0.1]}
    series: &linear Linear codes
    figure: rate 1/4
  - name: Irregular, rate 1/2
    code: ook-2
    channel: {kind: ook, snr_db: [2.1, 2.2, 2.3, 2.5]}
    series: *record
    figure: rate 1/2
    stop: {quick: {max_frames: 50}, standard: {bit_errors: 1e5, max_frames: 1000}}
  - name: Linear, rate 1/2
    code: linear-2
    channel: {kind: ook, snr_db: [3.5, 3.6, 3.7, 3.9]}
    series: *linear
    figure: rate 1/2
