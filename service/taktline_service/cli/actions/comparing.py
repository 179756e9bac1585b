"""`taktline methods` and `taktline compare`."""

import time
from collections.abc import Sequence
from dataclasses import replace

from rich.table import Table
from rich.text import Text

import taktline
from taktline import InputError, Search, UnschedulableError
from taktline.bounds import state_bound
from taktline.facade.solving import require_fresh
from taktline.methods.catalogue import CATALOGUE
from taktline.shop.compiler.shop import compile_problem
from taktline.v1 import Problem, Schedule
from taktline_service import summary
from taktline_service.cli.actions.files import valid_problem
from taktline_service.cli.actions.planning import warm_up, watched
from taktline_service.text import printable


def list_methods(problem_path: str | None) -> None:
    if problem_path is None:
        rows = [
            (name, m.summary, m.plants.words + (f". It {m.lack}" if m.lack else "")) for name, m in CATALOGUE.items()
        ]
        _print(("Method", "What it is", "Plants"), rows)
        return
    obstacles = _obstacles(valid_problem(problem_path), list(CATALOGUE))
    _print(("Method", "Fits"), [(name, f"no: {obstacles[name]}" if obstacles[name] else "yes") for name in CATALOGUE])


def compare(problem_path: str, names: Sequence[str], search: Search) -> None:
    searches = {name: replace(search, method=name) for name in names or CATALOGUE}
    problem = valid_problem(problem_path)
    obstacles = _obstacles(problem, list(searches))
    results = dict[str, tuple[Schedule, float]]()
    warm_up(*(fitting := [name for name in searches if not obstacles[name]]))
    for name in fitting:
        with watched(searches[name], name) as how:
            began = time.monotonic()
            try:
                results[name] = taktline.solve(problem, how), time.monotonic() - began
            except InputError as error:
                obstacles[name] = str(error.faults[0])
        if how.cancel and how.cancel.is_set():
            break
    if not results:
        raise UnschedulableError(taktline.Fault(name, cause) for name, cause in obstacles.items() if cause)
    _print_results(results, search.search_lots)
    for cause in dict.fromkeys(filter(None, obstacles.values())):
        left_out = ", ".join(name for name in obstacles if obstacles[name] == cause)
        summary.console().print(printable(f"Left out {left_out}: {cause}"), style="dim")


def _obstacles(problem: Problem, names: Sequence[str]) -> dict[str, str]:
    """Empty for a method that can run."""
    require_fresh(problem)
    warm_up()
    compiled = None if all(order.held for order in problem.orders) else compile_problem(problem)
    misfits = {
        p: "; ".join(p.misfits(compiled)) if compiled else "" for p in {CATALOGUE[name].plants for name in names}
    }
    return {
        name: misfits[method.plants] or (f"it {method.lack}" if method.lack else "")
        for name in names
        for method in [CATALOGUE[name]]
    }


def _print_results(results: dict[str, tuple[Schedule, float]], with_policies: bool) -> None:
    """The best first. A bound holds only for the lot policy that it was found with."""
    schedules = [schedule for schedule, _ in results.values()]
    rows = []
    for name, (schedule, seconds) in sorted(results.items(), key=lambda item: item[1][0].metrics.objective):
        state_bound(
            schedule, max(other.bound.objective for other in schedules if other.lot_policy == schedule.lot_policy)
        )
        policy = summary.of_lot_policy(schedule.lot_policy) if schedule.HasField("lot_policy") else "the products' own"
        figures = map(summary.number, (schedule.metrics.objective, schedule.bound.objective))
        rows.append((name, *figures, summary.gap(schedule.bound), f"{seconds:.2f} s", *[policy] * with_policies))
    _print(("Method", "Objective", "Bound", "Gap", "Time", *["Lot policy"] * with_policies), rows, numbers=4)


def _print(headings: Sequence[str], rows: Sequence[Sequence[str]], numbers: int = 0) -> None:
    """So many columns after the first are numbers. Only a terminal gets its lines wrapped."""
    table = Table(box=None, pad_edge=False)
    console = summary.console()
    for column, heading in enumerate(headings):
        table.add_column(
            heading, justify="right" if 0 < column <= numbers else "left", no_wrap=column <= numbers, overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    if not console.is_terminal:
        console.width = 10_000
    for line in console.render_lines(table, pad=False):
        text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
        text.rstrip()
        console.print(text)
