"""How kernels are compiled, and their random numbers."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
import numpy.typing as npt

from taktline.search.kernel_cache import KernelCache
from taktline.search.pipeline import EntryPipeline, InnerPipeline

Function = TypeVar("Function", bound=Callable[..., Any])
Ints = npt.NDArray[Any]
Floats = npt.NDArray[Any]
Table = npt.NDArray[Any]
"""An array of records, whose fields kernels read as attributes."""

# Kernels never allocate, so they can do without reference counts, which cost more than the work itself.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def entry(function: Function) -> Function:
    """A kernel that Python calls."""
    dispatcher = numba.njit(pipeline_class=EntryPipeline, **_OPTIONS)(function)
    with contextlib.suppress(OSError):  # the source is in an archive, or is not installed
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """A kernel that only other kernels call, compiled once. Each call copies the tuples that it is passed."""
    return cast(Function, numba.njit(pipeline_class=InnerPipeline, no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A small or hot kernel that only other kernels call, compiled into each of them."""
    return cast(
        Function,
        numba.njit(pipeline_class=InnerPipeline, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function),
    )


def new_dice(*seeds: int) -> Ints:
    """The state of a stream of random numbers."""
    return np.random.SeedSequence([seed % 2**64 for seed in seeds]).generate_state(1, np.uint64)


@inlined
def uniform(dice: Ints) -> float:
    """A number in [0, 1), by SplitMix64."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = dice[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def below(dice: Ints, limit: int) -> int:
    """A whole number in [0, limit)."""
    return int(uniform(dice) * limit)
