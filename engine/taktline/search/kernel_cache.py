"""Keeps compiled kernels on disk. Whatever is wrong with the folder or a file, the kernel is just compiled again.

Numba's own cache misses a change in a kernel's callee, fails on a damaged file, won't read a folder that it can't
write, and starts afresh for each place where the package is installed.
"""

import contextlib
import hashlib
import os
import pickle
import re
import sys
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

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (taktline\.(?!v1)[\w.]+) import", re.MULTILINE)
_CHECKSUM = hashlib.sha256().digest_size


def _folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    chosen = os.environ.get("TAKTLINE_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen or Path(home, "taktline"), "kernels")


@cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """A file's hash, and the project's files that it imports from. A package stands for all of its files."""
    text = source.read_bytes()
    imported: list[Path] = []
    for module in _IMPORT.findall(text):
        path = _ROOT.joinpath(*module.decode().split("."))
        imported += path.glob("*.py") if path.is_dir() else [path.with_suffix(".py")]
    return hashlib.sha256(text).digest(), imported


def _hash_with_imports(source: Path) -> str:
    found, waiting = {source}, [source]
    while waiting:
        waiting += (new := set(_read(waiting.pop())[1]) - found)
        found |= new
    return hashlib.sha256(b"".join(_read(path)[0] for path in sorted(found))).hexdigest()


class KernelCache(NullCache):  # type: ignore[misc]
    """A file for each kernel, named for all that its code depends on, and beginning with a checksum."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name, self._folder = f"{function.__module__}.{function.__name__}", _folder()
        self._source = _hash_with_imports(Path(function.__code__.co_filename))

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
        path, code = self._path(sig, cres.codegen), dumps(cres._reduce())
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        with contextlib.suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
        settings = codegen.magic_tuple(), numba.config.BOUNDSCHECK, int(numba.config.OPT)
        key = hashlib.sha256(repr((self._source, str(signature), versions, settings)).encode())
        return self._folder / f"{self._name}.{key.hexdigest()[:24]}.bin"
