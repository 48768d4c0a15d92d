# An nltc code. Labels and masks are octal; the interleaver counts from 0.
format: 6
info_bits: 256
systematic: true
tail_biting: true
scramble: true
scramble_seed: 1239
metric: directional
trellis:
- feedback: '0011'
  inputs:
  - '1000'
  - '1101'
- feedback: '0011'
  inputs:
  - '1000'
  - '1101'
tables:
- - bits: 2
    rows:
    - 2 3 2 0
    - 1 3 1 0
    - 3 1 3 1
    - 0 2 3 2
    - 2 0 0 3
    - 1 0 1 3
    - 3 1 0 1
    - 3 2 2 2
    - 0 2 3 2
    - 0 1 3 1
    - 1 3 3 0
    - 2 3 2 3
    - 3 3 1 2
    - 3 1 0 1
    - 1 0 1 3
    - 2 0 2 3
- - bits: 2
    rows:
    - 2 3 2 0
    - 1 3 1 0
    - 3 1 3 1
    - 0 2 3 2
    - 2 0 0 3
    - 1 0 1 3
    - 3 1 0 1
    - 3 2 2 2
    - 0 2 3 2
    - 0 1 3 1
    - 1 3 3 0
    - 2 3 2 3
    - 3 3 1 2
    - 3 1 0 1
    - 1 0 1 3
    - 2 0 2 3
puncture:
  masks:
  - '0'
  - '0'
interleaver:
  swap: true
  order: |-
    52 105 13 42 85 31 60 92 21 127 111 74 43 7 121 51
    66 108 90 58 82 32 0 118 39 8 15 110 87 100 67 29
    20 117 11 4 78 38 91 53 101 71 113 16 124 34 64 84
    106 56 22 95 46 115 126 30 17 40 120 61 93 3 103 70
    24 123 97 49 59 14 33 77 89 109 23 62 50 102 119 5
    81 27 73 54 18 37 98 47 112 63 83 104 28 75 12 41
    125 55 99 19 88 65 114 36 10 79 48 107 2 26 96 72
    57 116 44 80 6 68 35 94 122 86 76 9 45 69 25 1
