"""Compiling kernels. No other package imports Numba or llvmlite."""
