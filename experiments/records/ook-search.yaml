name: ook-search
title: The search for the record codes for on-off keying
description: >-
  The requests behind the codes that ook-record.yaml tests. Each chooses its density for the average SNR.
  The records are the files in codes/, and this search may find others.
seed: 1
code_files: {folder: codes, link: ../../experiments/records/codes}

codes:
  ook-4:
    trellis: duo-binary-16
    info_bits: 16380
    design: {irregular: true, rate: 1/4, channel: {kind: ook, snr_db: -2.2}, refine: {evaluations: 14000}}
  ook-2:
    trellis: duo-binary-8
    info_bits: 32760
    design: {irregular: true, rate: 1/2, channel: {kind: ook, snr_db: 2.5}, refine: {evaluations: 3000}}
