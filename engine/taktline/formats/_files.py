"""Text into and out of files, whatever saved them and wherever they lead."""

import json
import os
import secrets
import shutil
import stat
import sys
import tomllib
from pathlib import Path
from typing import Any

from taktline.errors import Fault, InputError
from taktline.formats._code_pages import code_page, is_unicode

FilePath = str | os.PathLike[str]


def within(source: str, place: str, joint: str = ", ") -> str:
    """A place, behind the name of its file if it has one."""
    return joint.join(part for part in (source, place) if part)


def at_line(source: str, line: int) -> str:
    return within(source, f"line {line}", " ")


def decode(data: str | bytes, source: str = "", otherwise: str | None = None) -> str:
    """UTF-8, -16 or -32, or else that code page, as text with no byte-order mark and plain line ends."""
    if not isinstance(data, str):
        try:
            data = data.decode(otherwise if otherwise and not is_unicode(data) else json.detect_encoding(data))
        except UnicodeDecodeError as error:
            line = error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
            encoding = otherwise or error.encoding
            cause = f"the byte 0x{error.object[error.start]:02x} is not {encoding.upper()} text. Save it as UTF-8"
            raise InputError(
                [Fault(at_line(source, line), cause + (", or give its --encoding" if source else ""))]
            ) from None
    return data.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def read_bytes(path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError([Fault(os.fspath(path), f"can't be read: {error.strerror}")]) from None


def file_text(data: bytes, path: FilePath, encoding: str | None) -> str:
    """If it is not Unicode, in this encoding or else in the likeliest code page."""
    return decode(data, os.fspath(path), encoding or code_page(data))


def read_text(path: FilePath, encoding: str | None = None) -> str:
    return file_text(read_bytes(path), path, encoding)


def read_toml(path: FilePath) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
        raise InputError([Fault(os.fspath(path), f"not valid TOML: {cause}")]) from None


def write_bytes(data: bytes, path: FilePath) -> None:
    """So that a reader of a regular file sees all of the old or all of the new."""
    try:
        _write(data, Path(path))
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError([Fault(os.fspath(path), f"can't be written: {error.strerror}")]) from None


def _write(data: bytes, path: Path) -> None:
    status = path.stat() if path.exists() else None
    if status and (descriptor := _standard_stream(status)):
        # Opening it again would wipe a file that the shell appends to.
        sys.stdout.flush()
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(data)
    elif status and not stat.S_ISREG(status.st_mode):
        path.write_bytes(data)
    else:
        _replace(data, Path(os.path.realpath(path)))


def _standard_stream(status: os.stat_result) -> int | None:
    for descriptor in (1, 2):
        try:
            if os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
        except OSError:  # the stream is closed
            continue
    return None


def _replace(data: bytes, target: Path) -> None:
    draft = target.with_name(f".taktline-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
