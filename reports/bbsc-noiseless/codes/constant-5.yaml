# An nltc code. Labels and masks are octal; the interleaver counts from 0.
format: 6
permutation:
  length: 100000
  weight: 15800
