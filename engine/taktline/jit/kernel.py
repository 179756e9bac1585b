"""The decorators that compile a function as a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from taktline.jit.cache import cache_for
from taktline.jit.pipeline import EntryPipeline, InnerPipeline

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they can do without reference counts, which cost more than the work itself.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def entry(function: Function) -> Function:
    """A kernel that Python calls."""
    dispatcher = numba.njit(pipeline_class=EntryPipeline, **_OPTIONS)(function)
    dispatcher._cache = cache_for(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """A kernel that only other kernels call, compiled once. Each call copies the tuples that it is passed."""
    return cast(Function, numba.njit(pipeline_class=InnerPipeline, no_cpython_wrapper=True, **_OPTIONS)(function))


def out_of_line(function: Function) -> Function:
    """A large or seldom used kernel that only other kernels call.

    Numba compiles a plain `kernel` into all its callers if the first of them happens to be `inlined`. Not this one.
    """
    return cast(
        Function,
        numba.njit(pipeline_class=InnerPipeline, no_cpython_wrapper=True, forceinline=False, **_OPTIONS)(function),
    )


def inlined(function: Function) -> Function:
    """A small or hot kernel that only other kernels call, compiled into each of them."""
    return cast(
        Function,
        numba.njit(pipeline_class=InnerPipeline, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function),
    )
