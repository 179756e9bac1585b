"""Text into and out of files, whatever saved them and wherever they lead."""

import json
import os
import secrets
import shutil
import stat
import sys
from pathlib import Path

from taktline.errors import Fault, InputError

FilePath = str | os.PathLike[str]


def within(source: str, place: str, joint: str = ", ") -> str:
    """A place, behind the name of its file if it has one."""
    return joint.join(part for part in (source, place) if part)


def at_line(source: str, line: int) -> str:
    return within(source, f"line {line}", " ")


def decode(data: str | bytes, source: str = "") -> str:
    """UTF-8, -16 or -32 as text with no byte-order mark and plain line ends."""
    if not isinstance(data, str):
        encoding = json.detect_encoding(data)
        try:
            data = data.decode(encoding)
        except UnicodeDecodeError as error:
            # Guessing a code page would silently change ids.
            line = error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
            cause = f"the byte 0x{error.object[error.start]:02x} is not {error.encoding.upper()} text. Save it as UTF-8"
            raise InputError([Fault(at_line(source, line), cause)]) from None
    return data.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: FilePath) -> str:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError([Fault(os.fspath(path), f"can't be read: {error.strerror}")]) from None
    return decode(data, os.fspath(path))


def write_text(text: str, path: FilePath) -> None:
    """Writes UTF-8, so that a reader of a regular file sees all of the old text or all of the new."""
    try:
        _write(text.encode(), Path(path))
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
