name: serial-search
title: Serial codes on the channels of the record codes
description: >-
  Each design has the size of a record code, and runs on that record's channel. The records
  have a BER below 1e-5 there.
seed: 1
code_files: false

decoder: {max_iterations: 200}
stop: {max_frames: 48, frame_errors: 8}

codes:
  z-10: {info_bits: 20000, design: &z {family: serial, rate: 1/10, channel: {kind: z, p: 0.8078}, refine: false}}
  z-4: {info_bits: 20000, design: {<<: *z, rate: 1/4, channel: {kind: z, p: 0.5678}}}
  ook-4: {info_bits: 16380, design: {<<: *z, rate: 1/4, channel: {kind: ook, snr_db: -2.2}}}
  ook-2: {info_bits: 32760, design: {<<: *z, rate: 1/2, channel: {kind: ook, snr_db: 2.3}}}

simulations:
  - {code: z-10, channel: {kind: z, p: 0.8078}}
  - {code: z-4, channel: {kind: z, p: 0.5678}}
  - {code: ook-4, channel: {kind: ook, snr_db: -2.2}}
  - {code: ook-2, channel: {kind: ook, snr_db: 2.3}}
