"""`taktline init`, `taktline convert` and `taktline board`."""

from datetime import UTC, datetime, timedelta
from importlib.resources import files
from pathlib import Path

import taktline
from taktline import Fault, InputError
from taktline.formats import parse_json, write_bytes
from taktline.v1 import Problem
from taktline_service import summary
from taktline_service.board.one_file import board_file
from taktline_service.cli.actions.files import (
    for_a_problem,
    is_standard_output,
    planned,
    require_suffix,
    valid_problem,
    writable,
)
from taktline_service.text import printable


def init(output: str) -> None:
    target = writable(output, or_folder=True)
    if any(target.iterdir()) if target.is_dir() else target.is_file() and not is_standard_output(target):
        raise InputError([Fault(output, "is there already. Name another")])
    taktline.write_problem(_template(), for_a_problem(output))
    _say(target, f"Wrote {output}. Put your own plant in it, and then: taktline solve {output} -o plan.json")


def _template() -> Problem:
    """Moved to the coming Monday."""
    problem = parse_json((files(__package__) / "template.json").read_bytes(), Problem)
    today = datetime.now(UTC)
    days = (today + timedelta(days=7 - today.weekday())).date() - problem.start_time.ToDatetime().date()
    times = [problem.start_time]
    for order in problem.orders:
        times += [getattr(order, name) for name in ("release_time", "due_time") if order.HasField(name)]
    for machine in problem.plant.machines:
        times += [time for stop in machine.downtimes for time in (stop.start_time, stop.end_time)]
    for worker in problem.plant.workers:
        times += [time for away in worker.absences for time in (away.start_time, away.end_time)]
    times += [receipt.time for material in problem.plant.materials for receipt in material.receipts]
    for time in times:
        time.seconds += days.days * 86_400
    return problem


def convert(source: str, schedule: str | None, output: str) -> None:
    target = writable(output, source, schedule or source, or_folder=not schedule)
    if schedule:
        require_suffix(output, ".csv", ".xlsx", ".svg", ".json")
        taktline.write_schedule(*planned(source, schedule), target)
    else:
        taktline.write_problem(valid_problem(source), for_a_problem(output))
    _say(target, f"Wrote {output}.")


def board(problem: str, schedule: str, output: str) -> None:
    target = writable(output, problem, schedule)
    write_bytes(board_file(*planned(problem, schedule)).encode(), target)
    _say(target, f"Wrote {output}. Open it in a browser.")


def _say(target: Path, text: str) -> None:
    summary.console(stderr=is_standard_output(target)).print(printable(text))
