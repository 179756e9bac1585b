"""Reads each kind of file. What is read is well formed; whether it makes sense is for validation to say."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from taktline.errors import Fault, InputError
from taktline.formats._files import FilePath, at_line, file_text, read_bytes, read_text, within
from taktline.formats._job_shop import FORMATS, parse_job_shop
from taktline.formats._json_in import build, load
from taktline.formats.tables.conventions import Conventions, own_names
from taktline.formats.tables.grids import SEPARATED, WORKBOOKS
from taktline.formats.tables.reading import Reading
from taktline.formats.tables.separated import read_folder
from taktline.formats.tables.workbooks import is_workbook, read_workbook
from taktline.model.validation import validate
from taktline.runtime.collector import collector_paused
from taktline.v1 import Event, Problem, Schedule


def read_problem(path: FilePath, conventions: Conventions = Conventions()) -> Problem:  # noqa: B008 (it is frozen)
    """From JSON, a workbook, a folder of CSV tables or a job-shop text format, told apart by suffix or content."""
    return _read_problem(path, conventions)[0]


def read_valid_problem(path: FilePath, conventions: Conventions) -> Problem:
    """Validates it too, and places each fault in the file."""
    problem, placed = _read_problem(path, conventions)
    if faults := validate(problem):
        raise InputError(map(placed, faults))
    return problem


@collector_paused()
def _read_problem(path: FilePath, conventions: Conventions) -> tuple[Problem, Callable[[Fault], Fault]]:
    source, suffix = os.fspath(path), Path(path).suffix.lower()
    data = None if Path(path).is_dir() else read_bytes(path)
    if data is None or is_workbook(data) or suffix in WORKBOOKS:
        names = own_names(conventions)
        grids = read_folder(Path(path), conventions) if data is None else read_workbook(data, source, names)
        reading = Reading(source, grids, conventions)
        reading.doubts.warn()
        return reading.problem, reading.placed
    text = file_text(data, path, conventions.encoding)
    is_json = suffix == ".json" or text.lstrip().startswith(("{", "["))
    if suffix in SEPARATED and not (is_json or re.match(r"\s*[#0-9]", text)):
        raise InputError([Fault(source, "one table is not a whole problem. Give the folder that has them all")])
    problem = (
        build(load(text, source), Problem, source)
        if is_json and suffix not in FORMATS
        else parse_job_shop(text, source)
    )
    return problem, lambda fault: Fault(within(source, fault.place), fault.cause)


@collector_paused()
def read_schedule(path: FilePath, conventions: Conventions = Conventions()) -> Schedule:  # noqa: B008
    """From JSON."""
    source = os.fspath(path)
    if is_workbook(data := read_bytes(path)) or (
        Path(path).suffix.lower() in (".csv", ".svg") and b"{" not in data[:8]
    ):
        raise InputError([Fault(source, "a schedule as a table or a chart is for people. Give the one in JSON")])
    return build(load(file_text(data, path, conventions.encoding), source), Schedule, source)


def read_events(path: FilePath, conventions: Conventions = Conventions()) -> list[Event]:  # noqa: B008
    """Events from JSON Lines, from a JSON list, or from one object over several lines."""
    text, source = read_text(path, conventions.encoding), os.fspath(path)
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
