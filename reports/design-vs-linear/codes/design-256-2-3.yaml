# An nltc code. Labels and masks are octal; the interleaver counts from 0.
format: 6
info_bits: 256
systematic: true
tail_biting: true
scramble: true
scramble_seed: 900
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
  - 1 3
  - 1 3
interleaver:
  swap: true
  order: |-
    25 52 101 42 118 13 92 77 60 111 31 51 7 121 20 74
    98 43 90 108 82 127 66 8 39 120 29 89 46 100 110 70
    58 38 15 96 23 63 117 85 53 71 6 33 122 22 40 64
    115 56 47 93 126 84 34 67 11 105 21 73 3 44 116 14
    86 123 49 102 59 78 2 91 119 109 12 62 97 50 27 81
    35 5 72 112 18 124 104 83 24 37 54 75 95 114 28 19
    0 41 99 65 88 79 36 107 10 61 48 26 125 55 76 4
    106 68 45 30 94 16 57 80 103 113 87 9 32 69 17 1
