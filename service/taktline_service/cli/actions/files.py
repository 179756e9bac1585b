"""The files that commands read and write."""

import os
import sys
import tempfile
from pathlib import Path

import click
from google.protobuf.timestamp_pb2 import Timestamp

import taktline
from taktline import Fault, InputError
from taktline.formats import Conventions, is_folder, read_valid_problem
from taktline.formats.tables.conventions import own_names
from taktline.formats.tables.dates import instant, zone_named
from taktline.formats.tables.separated import is_table
from taktline.methods.lot_policies import with_lot_policy
from taktline.model.times import NANOS
from taktline.replan.inputs import state_of
from taktline.v1 import Problem, Schedule
from taktline_service.cli.context_keys import CONVENTIONS

_FAULTS_SHOWN = 5


def conventions() -> Conventions:
    """As the flags of `options.shared.reads_files` gave them."""
    return Conventions(**click.get_current_context().meta.get(CONVENTIONS, {}))


def time_of_flag(flag: str, text: str | None, time_zone: str) -> Timestamp | None:
    """As it would be read in a table."""
    if text is None:
        return None
    try:
        return Timestamp(seconds=instant(text, conventions().date_order, zone_named(time_zone)) // NANOS)
    except ValueError as error:
        raise InputError([Fault(flag, str(error))]) from None


def valid_problem(path: str) -> Problem:
    return read_valid_problem(path, conventions())


def planned(problem_path: str, schedule_path: str) -> tuple[Problem, Schedule]:
    """A problem with a schedule that belongs to it."""
    problem = valid_problem(problem_path)
    schedule = taktline.read_schedule(schedule_path, conventions())
    if schedule.HasField("lot_policy"):
        problem = with_lot_policy(problem, schedule.lot_policy)
    try:
        if schedule.HasField("as_of_time"):  # a repair can be judged only beside the schedule before it
            problem = state_of(problem, schedule).problem
            faults = tuple[Fault, ...]()
        else:
            faults = taktline.check(problem, schedule).faults
    except InputError as error:
        faults = tuple(error.faults)
    if faults:
        hint = Fault(schedule_path, "is not a schedule of this problem. After events, give what --problem-output wrote")
        raise InputError([hint, *faults[:_FAULTS_SHOWN]])
    return problem, schedule


def named(output: str) -> str:
    """Not a `Path`, which would drop the slash that marks a folder."""
    return "/dev/stdout" if output == "-" else output


def for_a_problem(output: str) -> str:
    """A new name with no suffix is a folder."""
    path = Path(named(output))
    if is_folder(output) or not (path.suffix or path.exists()):
        return f"{path}/"
    require_suffix(output, ".xlsx", ".json")
    return str(path)


def require_suffix(output: str, *suffixes: str) -> None:
    if Path(output).suffix.lower() not in ("", *suffixes):
        raise InputError([Fault(output, f"can't be written: name a file that ends in {' or '.join(suffixes)}")])


def writable(output: str, *others: str, or_folder: bool = False) -> Path:
    """The path to write, found wanting before a search rather than after it. It must be none of the `others`."""
    path = Path(named(output))
    if cause := _obstacle(path, others, or_folder):
        raise InputError([Fault(output, f"can't be written: {cause}")])
    return path


def _obstacle(path: Path, others: tuple[str, ...], or_folder: bool) -> str | None:
    try:
        if path.is_dir() and not or_folder:
            return "it is a folder"
        if is_standard_output(path) or (path.exists() and not path.is_file() and not path.is_dir()):
            return None
        if os.path.realpath(path) in map(os.path.realpath, others):
            return "this command needs that file for something else"
        if is_table(path, own_names(conventions())) and os.path.realpath(path.parent) in map(os.path.realpath, others):
            return "it would be read as one of the problem's tables. Put it outside that folder"
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        return error.strerror
    return None


def is_standard_output(path: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError):
        return False
