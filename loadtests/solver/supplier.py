"""Plans the sheet-metal supplier with and without just in time, and then repairs the plan after an absence, a late
delivery and a Saturday of overtime, one after another. Prints Markdown tables.
"""

import copy
import statistics
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import click

import taktline
from loadtests import tables
from taktline.replan.rounds import repaired, right_shifted
from taktline.replan.state import State
from taktline.v1 import Event, Problem, Schedule
from testkit.disturbance import disturbed
from testkit.example_plants import plant

_HOUR, _DAY = 3600, 86_400
_REPEATS = 5


@click.command(help=__doc__)
@click.option("--seeds", type=click.IntRange(min=1), default=3, show_default=True)
@click.option(
    "--time-limit", type=click.FloatRange(min=0), default=10, show_default=True, help="Seconds for each plan."
)
@click.option("--keep", type=click.Path(file_okay=False, path_type=Path), help="A folder for problems and schedules.")
def main(seeds: int, time_limit: float, keep: Path | None) -> None:
    taktline.warm_up()
    problems = {"plain": plant("supplier"), "just in time": plant("supplier")}
    problems["just in time"].policy.just_in_time.FromSeconds(_DAY)
    plans = []
    click.echo(
        tables.heading("Plan", "Seed", "Objective", "Tardiness", "Setup time", "Median days early, due after 2 weeks")
    )
    for seed in range(1, seeds + 1):
        for name, problem in problems.items():
            plan = taktline.solve(problem, taktline.Search(time_limit=time_limit, seed=seed))
            terms = plan.metrics.objective, plan.metrics.tardiness, plan.metrics.setup_time
            click.echo(tables.row(name, str(seed), *map(tables.number, terms), f"{days_early(problem, plan):.1f}"))
            plans.append((f"{name}, seed {seed}", problem, plan))
            if keep:
                keep.mkdir(parents=True, exist_ok=True)
                taktline.write_json(problem, keep / f"{name}.json")
                taktline.write_json(plan, keep / f"{name} {seed}.schedule.json")
    click.echo()
    figures = "Tardiness before", "Right shift", "Repair", "Disturbed", "Moved", "Other people only", "Orders later"
    click.echo(tables.heading("Plan", "Event", "Milliseconds", *figures))
    for name, problem, plan in plans:
        state = State.of(problem, plan)
        for what, event in sorted(mishaps(problem, plan), key=lambda mishap: mishap[1].time.seconds):
            state, figures = repair_figures(state, event)
            click.echo(tables.row(name, what, *figures))


def days_early(problem: Problem, plan: Schedule) -> float:
    ends, far = _order_ends(plan), problem.start_time.seconds + 14 * _DAY
    early = [order.due_time.seconds - ends[order.id] for order in problem.orders if order.due_time.seconds > far]
    return statistics.median(early) / _DAY


def mishaps(problem: Problem, plan: Schedule) -> Iterator[tuple[str, Event]]:
    """The plan starts on a Monday at six."""
    start = problem.start_time.seconds
    welders = {worker.id for worker in problem.plant.workers if "weld" in worker.skills}
    stints = [stint for op in plan.operations if op.step == "weld" for stint in op.crew if stint.worker in welders]
    tens = (start + day * _DAY + 4 * _HOUR for day in range(30))
    ten, welder = next((t, s.worker) for t in tens for s in stints if s.start_time.seconds <= t < s.end_time.seconds)
    ill = _event(ten)
    ill.worker_absent.worker = welder
    ill.worker_absent.expected_end_time.FromSeconds(ten + 20 * _HOUR)
    yield "A welder falls ill at ten", ill

    late = _event(start + _DAY + 4 * _HOUR)
    sheets = (material for material in problem.plant.materials if material.id.startswith("sheet"))
    sheet = min(sheets, key=lambda material: material.stock / material.receipts[0].quantity)
    late.receipt_expected.material = sheet.id
    late.receipt_expected.receipt.CopyFrom(sheet.receipts[0])
    late.receipt_expected.receipt.time.seconds += 2 * _DAY
    yield "Wednesday's sheet comes on Friday", late

    overtime, saturday = (
        _event(start + 3 * _DAY + 6 * _HOUR),
        datetime.fromtimestamp(start + 5 * _DAY, UTC).date().isoformat(),
    )
    for calendar in problem.plant.calendars:
        if any(shift.start == "14:00" for shift in calendar.shifts):
            overtime.plant_changed.plant.calendars.append(copy.deepcopy(calendar))
            added = overtime.plant_changed.plant.calendars[-1].shifts
            added.add(first_date=saturday, last_date=saturday, start="12:00", end="20:00")
    yield "A Saturday is added for the late shift", overtime


def _event(seconds: int) -> Event:
    event = Event(id="mishap")
    event.time.FromSeconds(seconds)
    return event


def repair_figures(state: State, event: Event) -> tuple[State, list[str]]:
    """With the state after. A tick comes first, and the time is that from there to the checked schedule."""
    now = event.time.seconds
    tick = _event(now)
    tick.tick.SetInParent()
    ticked = repaired(state, {0: tick}, now)
    ticked.check()
    state, seconds = ticked.after, []
    for _ in range(_REPEATS):
        began = time.thread_time()
        repair = repaired(state, {0: event}, now)
        repair.check()
        seconds.append(time.thread_time() - began)
    shift = right_shifted(state, {0: event}, now)
    shift.check()
    before, after = state.schedule, repair.after.schedule
    was = {(op.order, op.lot, op.step): op for op in before.operations}
    pairs = [(was[op.order, op.lot, op.step], op) for op in taktline.diff(before, after).changed_operations]
    moved = sum((old.machine, old.start_time) != (new.machine, new.start_time) for old, new in pairs)
    old_ends, new_ends = _order_ends(before), _order_ends(after)
    return repair.after, [
        f"{1000 * statistics.median(seconds):.0f}",
        *(tables.number(each.metrics.tardiness) for each in (before, shift.after.schedule, after)),
        str(disturbed(before, after)),
        *map(str, (moved, len(pairs) - moved, sum(new_ends[name] > end for name, end in old_ends.items()))),
    ]


def _order_ends(plan: Schedule) -> dict[str, int]:
    return {op.order: op.end_time.seconds for op in sorted(plan.operations, key=lambda op: op.end_time.seconds)}


if __name__ == "__main__":
    main()
