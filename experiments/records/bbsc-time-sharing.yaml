name: bbsc-time-sharing
title: Superposition coding against time sharing
description: >-
  Two of the record codes' tables, stretched to frames of 400,000 bits, where a code can work nearer
  to its threshold. Each user sends 1e8 bits. The degrees were set on frames from another seed.
seed: 2
code_files: false         # each would take 9 MB; `nltc export` gives them

decoder: {max_iterations: 400}
stop: {quick: {max_frames: 6}, standard: {max_frames: 250}}

codes:
  long: {file: codes/long.yaml, info_bits: 400000, degrees: {12: 0.0789, 16: 0.0564}}
  under-long: {file: codes/under-long.yaml, info_bits: 400000, degrees: {12: 0.0507, 20: 0.0279}}

simulations:
  - {name: long frames, codes: [long, under-long], channel: {kind: bbsc, alpha: 0.01, beta: 0.108}}
