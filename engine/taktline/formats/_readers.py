"""Reads each kind of file. What is read is well formed; whether it makes sense is for validation to say."""

import os
from pathlib import Path

from taktline.bulk import in_bulk
from taktline.errors import Fault, InputError
from taktline.formats._files import FilePath, at_line, read_text
from taktline.formats._job_shop import FORMATS, parse_job_shop
from taktline.formats._json_in import build, load
from taktline.v1 import Event, Problem, Schedule


@in_bulk()
def read_problem(path: FilePath) -> Problem:
    """A problem from JSON or a job-shop text format, told apart by the suffix or else by the content."""
    text, source, suffix = read_text(path), os.fspath(path), Path(path).suffix.lower()
    if suffix in FORMATS or (suffix != ".json" and not text.lstrip().startswith(("{", "["))):
        return parse_job_shop(text, source)
    return build(load(text, source), Problem, source)


@in_bulk()
def read_schedule(path: FilePath) -> Schedule:
    source = os.fspath(path)
    return build(load(read_text(path), source), Schedule, source)


def read_events(path: FilePath) -> list[Event]:
    """Events from JSON Lines, from a JSON list, or from one object over several lines."""
    text, source = read_text(path), os.fspath(path)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if lines and (lines[0][1].lstrip().startswith("[") or lines[0][1].strip() == "{"):
        whole = load(text, source)
        if not isinstance(whole, list):
            return [build(whole, Event, source)]
        return _events_of_list(whole, source)
    return _events_of_lines(lines, source)


def _events_of_list(values: list[object], source: str) -> list[Event]:
    events, faults = [], list[Fault]()
    for i, value in enumerate(values):
        try:
            events.append(build(value, Event, source, f"[{i}]"))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return events


def _events_of_lines(lines: list[tuple[int, str]], source: str) -> list[Event]:
    events, faults = [], list[Fault]()
    for number, line in lines:
        try:
            # Files that were joined end to end keep their byte-order marks.
            events.append(build(load(line.lstrip("\ufeff"), source, number), Event, at_line(source, number)))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return events
