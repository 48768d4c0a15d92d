name: bbsc-record
title: Record codes on the broadcast binary symmetric channel
description: >-
  The irregular codes in codes/, with 20,000 bits a frame for both users, and a point in
  each third of the boundary. Time sharing has codes of the same length, from the same kind of search.
  Each pair was fixed before its frames were run.
seed: 3
code_files: {folder: codes, link: ../../experiments/records/codes}

channels:
  noisy: {kind: bbsc, alpha: 0.188, beta: 0.2017}
  clean: {kind: bbsc, alpha: 0.01, beta: 0.108}

decoder: {max_iterations: 200}
stop: {quick: {max_frames: 30}, standard: {max_frames: 5000}, thorough: {max_frames: 2e5}}

codes:
  noisy-1: {file: codes/noisy-1.yaml}
  noisy-2: {file: codes/noisy-2.yaml}
  noisy-3: {file: codes/noisy-3.yaml}
  clean-1: {file: codes/clean-1.yaml}
  clean-2: {file: codes/clean-2.yaml}
  clean-3: {file: codes/clean-3.yaml}
  under-noisy-1: {file: codes/under-noisy-1.yaml}
  under-noisy-2: {file: codes/under-noisy-2.yaml}
  under-noisy-3: {file: codes/under-noisy-3.yaml}
  under-clean-1: {file: codes/under-clean-1.yaml}
  under-clean-2: {file: codes/under-clean-2.yaml}
  under-clean-3: {file: codes/under-clean-3.yaml}
  alone-noisy-1: {file: codes/alone-noisy-1.yaml}
  alone-noisy-2: {file: codes/alone-noisy-2.yaml}
  alone-clean-1: {file: codes/alone-clean-1.yaml}
  alone-clean-2: {file: codes/alone-clean-2.yaml}

simulations:
  - {name: noisy 1, codes: [noisy-1, under-noisy-1], channel: noisy}
  - {name: noisy 2, codes: [noisy-2, under-noisy-2], channel: noisy}
  - {name: noisy 3, codes: [noisy-3, under-noisy-3], channel: noisy}
  - {name: clean 1, codes: [clean-1, under-clean-1], channel: clean}
  - {name: clean 2, codes: [clean-2, under-clean-2], channel: clean}
  - {name: clean 3, codes: [clean-3, under-clean-3], channel: clean}
  - {name: "noisy, user 1 alone", code: alone-noisy-1, channel: {kind: bsc, p: 0.188}}
  - {name: "noisy, user 2 alone", code: alone-noisy-2, channel: {kind: bsc, p: 0.2017}}
  - {name: "clean, user 1 alone", code: alone-clean-1, channel: {kind: bsc, p: 0.01}}
  - {name: "clean, user 2 alone", code: alone-clean-2, channel: {kind: bsc, p: 0.108}}
