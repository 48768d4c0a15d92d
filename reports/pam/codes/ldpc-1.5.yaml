# An nltc code. Positions count from 0, and a-b includes both.
format: 7
info_bits: 6144
standard: nr-ldpc
base_graph: 1
matched_bits: 8192
