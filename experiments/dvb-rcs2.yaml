name: dvb-rcs2
title: The DVB-RCS2 turbo code on the AWGN channel
description: >-
  A check of the simulator against a real standard: 1,504 bits, the standard's own interleaver, BPSK,
  and 8 iterations. nltc decodes by exact MAP and AFF3CT by scaled max-log, so nltc should do better.
seed: 1

codes:
  rate-1/3: {standard: dvb-rcs2, info_bits: 1504, rate: 1/3}
  rate-1/2: {from: rate-1/3, rate: 1/2}
  rate-2/3: {from: rate-1/3, rate: 2/3}
  rate-4/5: {from: rate-1/3, rate: 4/5}

decoder: {max_iterations: 8}
stop:
  quick: {frame_errors: 30, max_frames: 3000}
  standard: {frame_errors: 100, max_frames: 1e5}
  thorough: {frame_errors: 300, max_frames: 1e7}

simulations:
  - name: rate 1/3
    code: rate-1/3
    channel: {kind: awgn, ebn0_db: {from: 0.307, to: 0.907, step: 0.2}}
    published: {source: AFF3CT's error_rate_references, fer: &aff3ct [0.387, 0.0801, 6.49e-3, 2.37e-4]}
  - {name: rate 1/2, code: rate-1/2, channel: {kind: awgn, ebn0_db: {from: 0.8, to: 1.6, step: 0.2}}}
  - {name: rate 2/3, code: rate-2/3, channel: {kind: awgn, ebn0_db: {from: 1.7, to: 2.5, step: 0.2}}}
  - {name: rate 4/5, code: rate-4/5, channel: {kind: awgn, ebn0_db: {from: 2.6, to: 3.4, step: 0.2}}}

overlays:
  - name: AFF3CT, rate 1/3
    source: aff3ct/error_rate_references, with Eb/N0 lowered by 0.093 dB to count its 32 CRC bits as data
    info_bits: 1504
    rate: 1/3
    x: {from: 0.307, to: 0.907, step: 0.2}
    fer: *aff3ct
