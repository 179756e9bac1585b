"""Keeps compiled kernels on disk. Whatever is wrong with the folder or a file, the kernel is just compiled again.

Numba's own cache misses a change in a kernel's callee, fails on a damaged file, won't read a folder that it can't
write, and starts afresh for each place where the package is installed.
"""

import hashlib
import logging
import os
import pickle
import sys
import threading
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite.binding import parse_assembly, parse_bitcode
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from taktline.jit.sources import hash_with_imports

_CHECKSUM = hashlib.sha256().digest_size
_has_warned = threading.Event()


def cache_for(function: Callable[..., Any]) -> NullCache:
    try:
        source = hash_with_imports(function.__module__, Path(function.__code__.co_filename))
    except OSError as error:  # the source is in an archive, or is not installed
        _warn_once(f"their source can't be read ({error})")
        return NullCache()
    return _KernelCache(f"{function.__module__}.{function.__name__}", source)


def _warn_once(cause: str) -> None:
    if not _has_warned.is_set():
        _has_warned.set()
        logging.getLogger("taktline").warning(
            "The compiled kernels can't be cached, so every start compiles them again: %s", cause
        )


def _folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    chosen = os.environ.get("TAKTLINE_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen or Path(home, "taktline"), "kernels")


class _KernelCache(NullCache):  # type: ignore[misc]
    """A file for each kernel, named for all that its code depends on, and beginning with a checksum."""

    def __init__(self, name: str, source_hash: str) -> None:
        self._name = name
        self._source_hash = source_hash
        self._folder = _folder()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            stored = self._path(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        if hashlib.sha256(stored[_CHECKSUM:]).digest() != stored[:_CHECKSUM]:
            return None
        rtsys.initialize(target_context)  # all that loaded code needs of the compiler, which is slow to start
        (name, kind, (machine_code, bitcode)), function, *rest = pickle.loads(stored[_CHECKSUM:])
        # Parsing the bitcode takes most of the time, and it only serves to compile a kernel that calls this one.
        name_only = parse_assembly(f'@"{function.llvm_cpython_wrapper_name}" = global i8 0').as_bitcode()
        loaded = CompileResult._rebuild(target_context, (name, kind, (machine_code, name_only)), function, *rest)
        loaded.library._get_module_for_linking = cache(lambda: parse_bitcode(bitcode))
        return loaded

    def save_overload(self, sig: Any, cres: Any) -> None:
        try:
            self._write(self._path(sig, cres.codegen), dumps(cres._reduce()))
        except OSError as error:
            advice = "Set TAKTLINE_CACHE_DIR to a folder that can be written"
            _warn_once(f"{self._folder}: {error.strerror}. {advice}")

    def _write(self, path: Path, code: bytes) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
        settings = codegen.magic_tuple(), numba.config.BOUNDSCHECK, int(numba.config.OPT)
        key = hashlib.sha256(repr((self._source_hash, str(signature), versions, settings)).encode())
        return self._folder / f"{self._name}.{key.hexdigest()[:24]}.bin"
