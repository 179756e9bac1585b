"""Running HiGHS and CP-SAT, which are optional, in a process of their own."""
