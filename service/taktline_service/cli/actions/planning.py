"""`taktline solve` and `taktline reschedule`."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

import taktline
from taktline import Search
from taktline.formats import is_folder
from taktline.formats.tables.grids import WORKBOOKS
from taktline.methods.catalogue import CATALOGUE
from taktline.methods.lot_policies import with_lot_policy
from taktline.v1 import Problem, Schedule
from taktline_service import summary
from taktline_service.cli.actions.files import conventions, is_standard_output, named, valid_problem, writable
from taktline_service.text import counted, printable


def solve(problem_path: str, output: str, problem_output: str | None, search: Search) -> None:
    targets = [writable(output, problem_path)]
    if problem_output:
        targets.append(writable(problem_output, output, problem_path, or_folder=True))
    problem = valid_problem(problem_path)
    warm_up(search.method)
    with watched(search) as how:
        schedule = taktline.solve(problem, how)
        if schedule.HasField("lot_policy"):
            problem = with_lot_policy(problem, schedule.lot_policy)
        _write(problem, schedule, targets[0], problem_output)
    rows = summary.of_schedule(problem, schedule)
    if search.search_lots and not schedule.HasField("lot_policy"):
        rows.append(("Lot policy", "the products' own; none that there was time to try did better"))
    elif search.search_lots and not problem_output:
        rows.append(("Note", "it is valid only for the problem with that policy, which --problem-output writes"))
    rows.append(("Written to", printable(" and ".join(filter(None, (output, problem_output))))))
    summary.console(stderr=any(map(is_standard_output, targets))).print(summary.table(rows))


def reschedule(
    problem_path: str,
    schedule_path: str,
    events_path: str,
    output: str,
    problem_output: str | None,
    search: Search | None,
) -> None:
    targets = [writable(output, problem_path, events_path)]
    if problem_output:
        # A planner's tables may hold notes and sheets of their own, which writing them anew would lose.
        tables = [problem_path] * (is_folder(problem_path) or Path(problem_path).suffix.lower() in WORKBOOKS)
        targets.append(writable(problem_output, output, schedule_path, events_path, *tables, or_folder=True))
    problem = valid_problem(problem_path)
    before = taktline.read_schedule(schedule_path, conventions())
    events = taktline.read_events(events_path, conventions())
    warm_up()
    with watched(search) as how:
        replan = taktline.reschedule(problem, before, events, how if search else None)
        _write(replan.problem, replan.schedule, targets[0], problem_output)
    rows = [
        ("Events", f"{len(events):,}"),
        *summary.of_changes(before, taktline.diff(before, replan.schedule), replan.frozen_changes),
        *summary.of_schedule(replan.problem, replan.schedule),
        *summary.of_notices(replan.notices),
        ("Written to", printable(" and ".join(filter(None, (output, problem_output))))),
    ]
    summary.console(stderr=any(map(is_standard_output, targets))).print(summary.table(rows))


def _write(problem: Problem, schedule: Schedule, target: Path, problem_output: str | None) -> None:
    taktline.write_schedule(problem, schedule, target)
    if problem_output:
        taktline.write_problem(problem, named(problem_output))


def warm_up(*methods: str) -> None:
    # There is nothing to save yet, and the compiler would swallow a KeyboardInterrupt.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    published = any(CATALOGUE[name].has_own_kernels for name in methods)
    taktline.warm_up(lambda: summary.console(stderr=True).print(summary.COMPILING), published=published)


@contextmanager
def watched(search: Search | None, label: str = "Searching") -> Iterator[Search]:
    """The search with a progress bar, and with Ctrl-C ending it early. A second Ctrl-C ends the process."""
    console = summary.console(stderr=True)
    cancel = threading.Event()

    def interrupt(*_: object) -> None:
        cancel.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    columns = (TextColumn(label), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    shown = search is not None and console.is_terminal
    with Progress(*columns, console=console, transient=True, disable=not shown, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1)

        def report(progress: taktline.Progress) -> None:
            text = f"objective {summary.number(progress.objective)} after {counted(progress.iterations, 'iteration')}"
            bar.update(task, completed=progress.fraction, description=text)

        signal.signal(signal.SIGINT, interrupt)
        yield replace(search or Search(), cancel=cancel, on_progress=report if shown else None)
    if search and cancel.is_set():
        console.print("Interrupted: this is the best schedule so far.")
