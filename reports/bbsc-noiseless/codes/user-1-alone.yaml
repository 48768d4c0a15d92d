# An nltc code. Labels and masks are octal; the interleaver counts from 0.
format: 6
permutation:
  length: 60000
  weight: 30000
