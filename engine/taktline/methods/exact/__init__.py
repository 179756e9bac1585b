"""Exact methods on HiGHS and CP-SAT, which are optional. Only `highs` and `cp_sat` import those, in a process apart."""
