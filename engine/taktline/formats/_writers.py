"""Writes a problem or a schedule in the form that the path's suffix names."""

import copy
import os
from collections.abc import Sequence
from pathlib import Path

from taktline.errors import Fault, InputError
from taktline.formats._chart import Chart
from taktline.formats._files import FilePath, write_bytes
from taktline.formats._json_out import write_json
from taktline.formats.tables.conventions import Conventions
from taktline.formats.tables.grids import SEPARATED, WORKBOOKS, Grid
from taktline.formats.tables.layout import table_named
from taktline.formats.tables.own_names import OwnNames
from taktline.formats.tables.problem_sheets import problem_sheets
from taktline.formats.tables.reading import Reading
from taktline.formats.tables.saving import as_csv, as_workbook
from taktline.formats.tables.schedule_sheets import dispatch_sheet, schedule_sheets
from taktline.formats.tables.separated import read_folder, read_separated
from taktline.formats.tables.workbooks import read_workbook
from taktline.model.validation import validate
from taktline.v1 import DispatchList, Problem, Schedule


def is_folder(path: FilePath) -> bool:
    return os.fspath(path).endswith(("/", os.sep)) or Path(path).is_dir()


def write_problem(problem: Problem, path: FilePath) -> None:
    """A workbook for `.xlsx`, CSV tables for a folder or a path that ends with a slash, and otherwise JSON.

    Raises `InputError` if it can't, or if tables would not give the same problem back.
    """
    target, suffix = os.fspath(path), Path(path).suffix.lower()
    if is_folder(path):
        files = {
            Path(path, f"{sheet.name.lower().replace(' ', '-')}.csv"): as_csv(sheet)
            for sheet in problem_sheets(problem)
        }
        grids = [read_separated(data, file, None, table_named(file.stem), OwnNames()) for file, data in files.items()]
        _require_the_same(problem, grids, target)
        _write_folder(Path(path), files)
    elif suffix == ".xlsx":
        data = as_workbook(problem_sheets(problem), target)
        _require_the_same(problem, read_workbook(data, target, OwnNames()), target)
        write_bytes(data, path)
    elif suffix in SEPARATED | WORKBOOKS:
        raise InputError(
            [Fault(target, "a problem can be written as .json, as .xlsx, or as CSV tables in a folder such as plant/")]
        )
    else:
        write_json(problem, path)


def _write_folder(folder: Path, files: dict[Path, bytes]) -> None:
    """A table that is there under another name would be read as part of the problem."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError([Fault(str(folder), f"can't be written: {error.strerror}")]) from None
    if others := [grid.place for grid in read_folder(folder, Conventions()) if Path(grid.place) not in files]:
        raise InputError(
            Fault(other, "is in the way, as it would be read with the new tables. Move it out") for other in others
        )
    for file, data in files.items():
        write_bytes(data, file)


def _require_the_same(problem: Problem, grids: list[Grid], target: str) -> None:
    faults: Sequence[Fault] = ()
    try:
        if _pruned(Reading(target, grids, Conventions()).problem) == _pruned(problem):
            return
    except InputError as error:
        faults = error.faults
    raise InputError([Fault(target, "tables can't hold this problem without loss"), *(validate(problem) or faults)])


def _pruned(problem: Problem) -> Problem:
    """An empty objective, policy or lot policy is the same as none."""
    problem = copy.deepcopy(problem)
    for name in ("objective", "policy"):
        if not getattr(problem, name).ByteSize():
            problem.ClearField(name)
    for product in problem.plant.products:
        if not product.lot_policy.ByteSize():
            product.ClearField("lot_policy")
    return problem


def write_schedule(problem: Problem, schedule: Schedule, path: FilePath) -> None:
    """A table for `.csv`, a workbook for `.xlsx`, a chart for `.svg`, or else JSON. Only that can be read back."""
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_bytes(as_csv(schedule_sheets(problem, schedule)[0]), path)
    elif suffix == ".xlsx":
        write_bytes(as_workbook(schedule_sheets(problem, schedule), os.fspath(path)), path)
    elif suffix == ".svg":
        write_bytes(Chart(problem, schedule).svg().encode(), path)
    else:
        write_json(schedule, path)


def write_next_work(lists: Sequence[DispatchList], time_zone: str, path: FilePath) -> None:
    """As CSV, with the columns of a schedule."""
    write_bytes(as_csv(dispatch_sheet(lists, time_zone)), path)
