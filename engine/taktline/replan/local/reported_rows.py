"""What a batch of reports makes of the operations that it names, if it says nothing of any others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from taktline.columnar import ScheduleColumns
from taktline.columnar.columns import FINISHED, START_PIN, STARTED
from taktline.jit.arrays import Ints
from taktline.model.batches import Item
from taktline.model.bodies import report_of
from taktline.model.times import seconds_up
from taktline.replan.execution.facts import Facts
from taktline.replan.execution.reports import take_reports
from taktline.replan.local.timelines import Neighbours
from taktline.replan.state import State
from taktline.shop.rows import as_words
from taktline.shop.tables import NONE

_DAY = 86_400
_LONGEST_REST = 60 * _DAY
"""Running work that would end later than this from now is left to the timetabler."""
_KEPT = ["order", "lot", "step", "quantity", "channel", "turn", "share", "crew", "staffing"]


def some_columns(state: State, rows: Sequence[int]) -> ScheduleColumns:
    """With only these operations, in this order, and no setups."""
    columns, picked = state.base.columns, np.array(rows, np.int64)
    copies, runs = columns.copies[picked], columns.runs[picked]
    some = replace(columns, ops=state.entries(rows), copies=copies, runs=runs, setups=columns.setups[:0])
    some.__dict__["order_places"] = columns.order_places  # or it would number all the orders again
    return some


def reported_rows(state: State, neighbours: Neighbours, items: Sequence[Item], now: int) -> dict[int, np.void] | None:
    """By row. The reports are taken as in any round, but on the few rows that they could bear on."""
    named = _named_rows(state.base.columns, items)
    if not named:
        return None if named is None else {}
    columns = state.base.columns
    rows = set(named)
    for row in named:
        rows.update(columns.lot_of(row))
        rows.update(before for before, _ in neighbours.around(row).queues if before != NONE)
    in_order = sorted(rows)
    planned = some_columns(state, in_order)
    if not {0, STARTED, FINISHED}.issuperset(planned.ops["report"].tolist()) or any(planned.runs):
        return None
    facts = Facts(planned, columns.floor, state.base.problem, now, (state.now or 0) - columns.floor.origin)
    was_finished = facts.finished.copy()
    take_reports(facts, items)
    is_named = np.array([row in named for row in in_order])
    if (was_finished & is_named).any() or not _is_all_that_changed(facts, is_named):
        return None
    if not all(_complete(facts, place) for place in np.flatnonzero(is_named).tolist()):
        return None
    return {in_order[place]: facts.columns.ops[place] for place in np.flatnonzero(is_named).tolist()}


def _named_rows(columns: ScheduleColumns, items: Sequence[Item]) -> set[int] | None:
    """None if the schedule lacks one."""
    named = set[int]()
    for report in filter(None, (report_of(item.event) for item in items)):
        lot = columns.rows_of(report.order, report.lot)
        names = [columns.recipes.step_names[step] for step in columns.ops["step"][lot.start : lot.stop].tolist()]
        if report.step not in names:
            return None
        named.add(lot[names.index(report.step)])
    return named


def _is_all_that_changed(facts: Facts, is_named: Ints) -> bool:
    """Whether they have only started, finished or been counted, where they were planned and with no loss."""
    was, ops = facts.planned.ops, facts.columns.ops
    if (
        facts.notices
        or facts.recounted
        or any(facts.columns.runs)
        or (facts.columns.copies != facts.planned.copies).any()
    ):
        return False
    is_in_order = (ops["report"] == STARTED) | (ops["report"] == FINISHED)
    for name in _KEPT:  # NumPy takes far longer to compare several fields at once
        is_in_order &= ops[name] == was[name]
    return bool(is_in_order[is_named].all()) and bool((as_words(ops) == as_words(was))[~is_named].all())


def _complete(facts: Facts, place: int) -> bool:
    """Gives an operation the end, promise and pins that a whole round would. False if its end is out of reach."""
    entry, floor = facts.columns.ops[place], facts.columns.floor
    horizon = facts.now + seconds_up(facts.problem.policy.frozen_horizon)
    if entry["promised"] >= horizon and not entry["pins"] & START_PIN:
        entry["promised"] = entry["start"]
    entry["pins"] = 0
    if facts.finished[place]:
        return True
    left, machine = int(facts.left[place]), floor.machine_of(entry["channel"])
    for reach in (left + _DAY, _LONGEST_REST):
        to_do = left
        for start, end in floor.spans_between(machine, facts.now, facts.now + reach):
            if to_do <= end - start:
                entry["end"] = entry["leave"] = start + to_do
                return True
            to_do -= end - start
    return False
