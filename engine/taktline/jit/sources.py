"""Finds all the source that a kernel's machine code can depend on, so that a change to any of it is noticed.

Imports are found by pattern, as parsing every file would slow each start. A line that only looks like an import can
add a file too many, which costs a compilation at worst.
"""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

_IMPORT = re.compile(r"(?:\bfrom\s+([\w.]+)\s+)?\bimport\s+(\([^)]*\)|[^\n;]*)")
_COMMENT = re.compile(r"#[^\n]*")
_NAME = re.compile(r"[\w.]+")
_GENERATED = "v1"
"""The package of the messages, which no kernel can use."""


def hash_with_imports(module: str, source: Path) -> str:
    """Of a module's file, and of all in its top package that it imports, however indirectly. Raises OSError."""
    root = source.parents[module.count(".") + (source.name == "__init__.py")]
    found = {source}
    waiting = [source]
    while waiting:
        new = _imported_files(root, waiting.pop()) - found
        found |= new
        waiting += new
    return hashlib.sha256(b"".join(_digest(path) for path in sorted(found))).hexdigest()


@cache
def _digest(source: Path) -> bytes:
    return hashlib.sha256(source.read_bytes()).digest()


@cache
def _imported_files(root: Path, source: Path) -> frozenset[Path]:
    package = source.parent.relative_to(root).parts
    files = set[Path]()
    for module in _imported_names(source.read_text("utf-8"), ".".join(package)):
        parts = module.split(".")
        if tuple(parts[:1]) == package[:1] and _GENERATED not in parts:
            path = root.joinpath(*parts)
            files.update(file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file())
    return frozenset(files)


def _imported_names(text: str, package: str) -> Iterator[str]:
    """Absolute names, of which some are not modules."""
    for origin, listed in _IMPORT.findall(_COMMENT.sub("", text).replace("\\\n", " ")):
        names = _NAME.findall(listed)
        if origin:
            try:
                origin = resolve_name(origin, package)
            except ImportError:  # prose, such as "from ... import"
                continue
            yield origin
            yield from (f"{origin}.{name}" for name in names)
        else:
            yield from names
