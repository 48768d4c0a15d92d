name: lte
title: LTE's turbo code on the AWGN channel
description: >-
  A check of the simulator against a second standard: 6,144 bits, BPSK and 6 iterations. nltc decodes by
  exact MAP and AFF3CT by scaled max-log, so nltc should do no worse.
seed: 1

codes:
  lte: {standard: lte, info_bits: 6144}

decoder: {max_iterations: 6}
stop:
  quick: {frame_errors: 20, max_frames: 300}
  standard: {frame_errors: 60, max_frames: 1e4}
  thorough: {frame_errors: 300, max_frames: 1e7}

simulations:
  - name: nltc
    code: lte
    channel: {kind: awgn, ebn0_db: {from: 0.2, to: 0.7, step: 0.1}}
    published: {source: AFF3CT's error_rate_references, fer: &fer [0.991, 0.880, 0.561, 0.221, 3.84e-2, 3.89e-3]}

overlays:
  - name: AFF3CT
    source: aff3ct/error_rate_references, in 32-bit floats
    info_bits: 6144
    rate: 1/3
    x: {from: 0.2, to: 0.7, step: 0.1}
    fer: *fer
    ber: [6.64e-2, 3.09e-2, 9.01e-3, 1.31e-3, 1.03e-4, 5.03e-6]
