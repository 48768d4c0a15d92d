name: deep-space
title: Designed serial codes against SCPPM, the standard for deep space
description: >-
  Photon counting at a fixed mean signal. Each design has the rate and the data length of the SCPPM code beside it, and is
  told nothing else but the background, except that one is held to PPM's density. A design sends fewer and brighter pulses than PPM, so the table of peaks gives both
  the mean and the peak. Each threshold is found on frames that no design used.
seed: 1
limit_fer: 1e-2
code_files: false

codes:
  scppm-64: {standard: scppm, ppm_order: 64, code_rate: 1/3}
  scppm-16: {standard: scppm, ppm_order: 16, code_rate: 1/2}
  scppm-4: {standard: scppm, ppm_order: 4, code_rate: 2/3}
  day-16: {info_bits: 7526, design: &d16 {family: serial, rate: 7526/60480, channel: &day {kind: poisson, background: 0.2}, along: photons_per_bit}}
  same-peak-16: {info_bits: 7526, design: {<<: *d16, density: 1/16}}
  day-4: {info_bits: 10046, design: &d4 {<<: *d16, rate: 10046/30240}}
  night-64: {info_bits: 5006, design: {<<: *d16, rate: 5006/161280, channel: &night {kind: poisson, background: 0.01}}}
  night-16: {info_bits: 7526, design: {<<: *d16, channel: *night}}
  glare-4: {info_bits: 10046, design: {<<: *d4, channel: &glare {kind: poisson, background: 1}}}

stop: {quick: {max_frames: 400}, standard: {max_frames: 1000}, thorough: {max_frames: 20000}}
simulations:
  - &day-scppm {name: scppm-16 by day, code: scppm-16, channel: *day, along: photons_per_bit, target_fer: 1e-2, resolution: 0.005, series: SCPPM, figure: background 0.2}
  - {<<: *day-scppm, name: day-16, code: day-16, series: Designed}
  - {<<: *day-scppm, name: same-peak-16, code: same-peak-16, resolution: 0.01, series: Designed with PPM's peak}
  - {<<: *day-scppm, name: scppm-4 by day, code: scppm-4, resolution: 0.01}
  - {<<: *day-scppm, name: day-4, code: day-4, resolution: 0.01, series: Designed}

  - &night-scppm {<<: *day-scppm, name: scppm-64 by night, code: scppm-64, channel: *night, resolution: 0.003, figure: background 0.01}
  - {<<: *night-scppm, name: night-64, code: night-64, series: Designed}
  - {<<: *night-scppm, name: scppm-16 by night, code: scppm-16}
  - {<<: *night-scppm, name: night-16, code: night-16, series: Designed}

  - &glare-scppm {<<: *day-scppm, name: scppm-4 in glare, code: scppm-4, channel: *glare, resolution: 0.02, figure: background 1}
  - {<<: *glare-scppm, name: glare-4, code: glare-4, series: Designed}

  - name: floor of day-16
    code: day-16
    channel: {kind: poisson, photons_per_bit: 0.91, background: 0.2}
    stop: {quick: {max_frames: 400}, standard: {max_frames: 30000}}
