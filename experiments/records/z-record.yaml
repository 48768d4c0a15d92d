name: z-record
title: Record codes on the Z-channel
description: >-
  Codes of 20,000 bits a frame against those of Wang, Courtade, Chen, Xie and Wesel (arXiv:1107.1563). A
  regular code's channel was chosen by extrapolating its search's waterfall. An irregular code's is that
  with half the paper's gap, or 0.65 of it where an outer code lowers the FER. No search used these frames.
seed: 2
code_files: {folder: codes, link: ../../experiments/records/codes}
figures: {formats: [svg, pdf, tex], point_numbers: false}

stop: {quick: {max_frames: 100}, standard: {max_frames: 3e4}, thorough: {max_frames: 3e5}}

codes:
  z-10: {file: codes/z-10.yaml}
  z-9: {file: codes/z-9.yaml}
  z-8: {file: codes/z-8.yaml}
  z-7: {file: codes/z-7.yaml}
  z-6: {file: codes/z-6.yaml}
  z-5: {file: codes/z-5.yaml}
  z-4: {file: codes/z-4.yaml}
  z-3: {file: codes/z-3.yaml}
  irregular-10: {file: codes/irregular-10.yaml}
  irregular-9: {file: codes/irregular-9.yaml}
  irregular-8: {file: codes/irregular-8.yaml}
  irregular-7: {file: codes/irregular-7.yaml}
  irregular-6: {file: codes/irregular-6.yaml}
  irregular-5: {file: codes/irregular-5.yaml}
  irregular-4: {file: codes/irregular-4.yaml}
  irregular-3: {file: codes/irregular-3.yaml}
  guarded-10: {file: codes/guarded-10.yaml}
  guarded-3: {file: codes/guarded-3.yaml}

simulations:
  - {name: rate 1/10, code: z-10, channel: {kind: z, p: 0.7977}, series: Regular codes, published: {source: &paper Wang et al., gap: 0.0179}}
  - {name: rate 1/9, code: z-9, channel: {kind: z, p: 0.7766}, series: Regular codes, published: {source: *paper, gap: 0.0201}}
  - {name: rate 1/8, code: z-8, channel: {kind: z, p: 0.7517}, series: Regular codes, published: {source: *paper, gap: 0.0224}}
  - {name: rate 1/7, code: z-7, channel: {kind: z, p: 0.7204}, series: Regular codes, published: {source: *paper, gap: 0.0247}}
  - {name: rate 1/6, code: z-6, channel: {kind: z, p: 0.6821}, series: Regular codes, published: {source: *paper, gap: 0.0277}}
  - {name: rate 1/5, code: z-5, channel: {kind: z, p: 0.6273}, series: Regular codes, published: {source: *paper, gap: 0.0335}}
  - {name: rate 1/4, code: z-4, channel: {kind: z, p: 0.5537}, series: Regular codes, published: {source: *paper, gap: 0.0395}}
  - {name: rate 1/3, code: z-3, channel: {kind: z, p: 0.4417}, series: Regular codes, published: {source: *paper, gap: 0.0507}}

  - &irregular {name: irregular 1/10, code: irregular-10, channel: {kind: z, p: 0.8078}, series: Irregular codes, decoder: {max_iterations: 200}}
  - {<<: *irregular, name: irregular 1/9, code: irregular-9, channel: {kind: z, p: 0.7878}}
  - {<<: *irregular, name: irregular 1/8, code: irregular-8, channel: {kind: z, p: 0.7635}}
  - {<<: *irregular, name: irregular 1/7, code: irregular-7, channel: {kind: z, p: 0.7336}}
  - {<<: *irregular, name: irregular 1/6, code: irregular-6, channel: {kind: z, p: 0.6948}}
  - {<<: *irregular, name: irregular 1/5, code: irregular-5, channel: {kind: z, p: 0.6414}}
  - {<<: *irregular, name: irregular 1/4, code: irregular-4, channel: {kind: z, p: 0.5678}}
  - {<<: *irregular, name: irregular 1/3, code: irregular-3, channel: {kind: z, p: 0.4554}}

  - {<<: *irregular, name: guarded 1/10, code: guarded-10, channel: {kind: z, p: 0.8033}, series: &guarded "Irregular, with an outer code"}
  - {<<: *irregular, name: guarded 1/3, code: guarded-3, channel: {kind: z, p: 0.4463}, series: *guarded}
