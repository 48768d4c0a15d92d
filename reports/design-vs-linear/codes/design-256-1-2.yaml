# An nltc code. Labels and masks are octal; the interleaver counts from 0.
format: 6
info_bits: 256
systematic: true
tail_biting: true
scramble: true
scramble_seed: 90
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
    - 0 3 3 0
    - 0 3 3 0
    - 2 1 1 2
    - 2 1 1 2
    - 3 0 0 3
    - 3 0 0 3
    - 1 2 2 1
    - 1 2 2 1
    - 2 1 1 2
    - 2 1 1 2
    - 0 3 3 0
    - 0 3 3 0
    - 1 2 2 1
    - 1 2 2 1
    - 3 0 0 3
    - 3 0 0 3
- - bits: 2
    rows:
    - 0 3 3 0
    - 0 3 3 0
    - 2 1 1 2
    - 2 1 1 2
    - 3 0 0 3
    - 3 0 0 3
    - 1 2 2 1
    - 1 2 2 1
    - 2 1 1 2
    - 2 1 1 2
    - 0 3 3 0
    - 0 3 3 0
    - 1 2 2 1
    - 1 2 2 1
    - 3 0 0 3
    - 3 0 0 3
puncture:
  masks:
  - '1'
  - '1'
interleaver:
  swap: true
  order: |-
    32 42 13 105 118 85 60 69 24 51 111 15 43 121 99 74
    66 127 12 90 108 117 82 98 3 20 31 76 46 8 38 125
    58 110 21 4 78 64 30 91 101 18 53 40 70 115 124 47
    34 93 22 84 56 103 67 77 44 11 120 26 61 39 100 6
    113 73 123 14 59 97 87 33 109 23 126 62 92 50 5 119
    35 27 71 54 89 17 104 112 122 95 28 52 10 0 83 41
    65 19 114 7 88 79 107 55 96 25 48 75 36 86 116 2
    16 68 106 45 80 94 29 63 37 102 49 9 57 72 1 81
