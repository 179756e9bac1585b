"""Bit operations that compile to one instruction."""

from collections.abc import Callable

from numba.cpython.unsafe import numbers

trailing_zeros: Callable[[int], int] = numbers.trailing_zeros
leading_zeros: Callable[[int], int] = numbers.leading_zeros
