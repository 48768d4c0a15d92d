name: z-search
title: The search for the record Z-channel codes
description: >-
  The requests behind the regular record codes. The records are the files in codes/, and this search may
  find others. The short waterfalls serve only to choose the channels on which to test a code, with
  another seed.
seed: 1

stop: {quick: {frame_errors: 5, max_frames: 20}, standard: {frame_errors: 40, max_frames: 800}}

codes:
  z-10: &code
    info_bits: 20000
    metric: directional
    design: &design
      rate: 1/10
      channel: {kind: z, p: 0.797}
      trellises: [duo-binary-8, duo-binary-16]
      candidates: 4
      refine: {evaluations: {quick: 1000, standard: 20000}}
  z-9: {<<: *code, design: {<<: *design, rate: 1/9, channel: {kind: z, p: 0.777}}}
  z-8: {<<: *code, design: {<<: *design, rate: 1/8, channel: {kind: z, p: 0.752}}}
  z-7: {<<: *code, design: {<<: *design, rate: 1/7, channel: {kind: z, p: 0.722}}}
  z-6: {<<: *code, design: {<<: *design, rate: 1/6, channel: {kind: z, p: 0.682}}}
  z-5: {<<: *code, design: {<<: *design, rate: 1/5, channel: {kind: z, p: 0.629}}}
  z-4: {<<: *code, design: {<<: *design, rate: 1/4, channel: {kind: z, p: 0.555}}}
  z-3: {<<: *code, design: {<<: *design, rate: 1/3, channel: {kind: z, p: 0.442}}}

simulations:
  - {code: z-10, channel: {kind: z, p: [0.8008, 0.8028, 0.8048]}, figure: low rates}
  - {code: z-9, channel: {kind: z, p: [0.781, 0.7831, 0.7852]}, figure: low rates}
  - {code: z-8, channel: {kind: z, p: [0.7569, 0.7592, 0.7615]}, figure: low rates}
  - {code: z-7, channel: {kind: z, p: [0.7267, 0.7292, 0.7317]}, figure: low rates}
  - {code: z-6, channel: {kind: z, p: [0.6877, 0.6904, 0.6932]}, figure: high rates}
  - {code: z-5, channel: {kind: z, p: [0.6353, 0.6383, 0.6414]}, figure: high rates}
  - {code: z-4, channel: {kind: z, p: [0.5614, 0.5648, 0.5682]}, figure: high rates}
  - {code: z-3, channel: {kind: z, p: [0.4498, 0.4536, 0.4574]}, figure: high rates}
