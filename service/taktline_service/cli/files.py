"""The files that commands read and write."""

import os
import sys
import tempfile
from pathlib import Path

import taktline
from taktline import Fault, InputError
from taktline.v1 import Problem


def valid_problem(path: str) -> Problem:
    problem = taktline.read_problem(path)
    if faults := taktline.validate(problem):
        raise InputError(Fault(f"{path}, {fault.place}" if fault.place else path, fault.cause) for fault in faults)
    return problem


def writable(output: str, *others: str) -> Path:
    """The path to write, found wanting before a search rather than after it. It must be none of the `others`."""
    path = Path("/dev/stdout" if output == "-" else output)
    if cause := _obstacle(path, others):
        raise InputError([Fault(output, f"can't be written: {cause}")])
    return path


def _obstacle(path: Path, others: tuple[str, ...]) -> str | None:
    try:
        if path.is_dir():
            return "it is a folder"
        if is_standard_output(path) or (path.exists() and not path.is_file()):
            return None
        if os.path.realpath(path) in map(os.path.realpath, others):
            return "this command needs that file for something else"
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        return error.strerror
    return None


def is_standard_output(path: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError):
        return False
