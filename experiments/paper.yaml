name: paper
title: Designing Nonlinear Turbo Codes with a Target Ones Density, reproduced
description: >-
  The tables and figures of Wang, Courtade, Chen, Xie and Wesel (arXiv:1107.1563), in the paper's order.
  Its Figs. 1, 3 and 4 are diagrams of the channels and of superposition, and are in nltc's manual.
  The paper's trellises, interleavers and broadcast rates are not available, so those are nltc's.
seed: 1
templates: paper
code_files: false         # the reports of the included manifests have them

include:
  - {file: z-channel.yaml, only: "Table I at the paper's points"}
  - {file: bbsc.yaml, only: [Six steps, Time sharing]}
  - bbsc-noiseless.yaml

figures:
  formats: [svg, pdf, tex]
  limits: [capacity]
  point_numbers: false
  legend:
    "Table I at the paper's points, BER < 10⁻⁵": Nonlinear turbo codes, BER < 10⁻⁵
    "Six steps, BER < 10⁻⁵": Superposition codes, BER < 10⁻⁵
