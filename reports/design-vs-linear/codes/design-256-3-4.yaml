# An nltc code. Labels and masks are octal; the interleaver counts from 0.
format: 6
info_bits: 256
systematic: true
tail_biting: true
scramble: true
scramble_seed: 1957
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
  - 1 3 1 3 3 3
  - 1 3 1 3 3 3
interleaver:
  swap: true
  order: |-
    3 13 85 118 105 60 42 92 77 1 17 108 121 30 7 56
    66 127 43 20 82 111 98 54 39 120 15 88 46 100 110 29
    11 117 38 4 52 76 101 25 91 58 71 126 84 115 6 64
    34 49 22 93 103 10 67 40 86 53 78 61 32 23 90 70
    123 113 44 59 97 74 14 33 2 81 24 62 50 109 75 119
    35 27 18 65 48 124 104 112 37 12 73 0 55 95 28 8
    19 79 114 41 99 63 72 107 47 125 83 26 36 68 89 5
    116 96 106 45 80 16 57 69 87 9 51 122 102 31 94 21
