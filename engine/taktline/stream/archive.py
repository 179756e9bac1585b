"""Moves finished work out of a live state. What it leaves behind on the shop floor becomes the problem's opening."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taktline import sheets
from taktline.replan.opening import opening_at
from taktline.replan.removals import forget_removed
from taktline.replan.state import State
from taktline.search.compile.floor import Floor
from taktline.search.compile.recipes import Recipes
from taktline.search.kernel import Table
from taktline.sheets import Sheet
from taktline.v1 import HistoryEntry, Order, Problem

_ROWS_OF_AN_ENTRY = 1000


class Archived(NamedTuple):
    state: State
    entries: list[HistoryEntry]


def ended_before(state: State, time: int) -> list[int]:
    """The places of the orders that have nothing left to do by then."""
    ends, orders = state.sheet.order_ends("leave"), state.problem.orders
    unplanned = {work.order for work in state.sheet.unplanned}
    ended = np.flatnonzero(ends < time - state.sheet.floor.origin).tolist()
    return [i for i in ended if not orders[i].held and orders[i].id not in unplanned]


def archive(state: State, orders: list[int], until: int | None = None) -> Archived:
    """Takes out these finished orders, and the setups and stops that ended before `until`. The plant has a now."""
    sheet, origin, now = state.sheet, state.sheet.floor.origin, state.now or 0
    leaving = np.isin(sheet.ops["order"], orders)
    old_setups = sheet.setups["end"] < (0 if until is None else until - origin)
    if not (orders or old_setups.any()):
        return Archived(state, [])
    ends = np.concatenate([sheet.ops["end"][leaving], sheet.setups["end"][old_setups]])
    time = max(int(ends.max(initial=0)) + origin + 1, state.problem.opening.time.seconds, until or origin)
    problem, gone = Problem(), set(orders)
    problem.CopyFrom(state.problem)
    problem.opening.CopyFrom(opening_at(state, time, leaving))
    problem.record_time.seconds = max(problem.record_time.seconds, min(time, now))
    for place in reversed(orders):
        del problem.orders[place]
    if until is not None:
        _forget_stops(problem, until)

    left = sheet.only(np.flatnonzero(~leaving))
    left.ops["order"] -= np.searchsorted(orders, left.ops["order"])
    names = [name for place, name in enumerate(sheet.orders) if place not in gone]
    left = replace(left, orders=names, setups=sheet.setups[~old_setups])
    forget_removed(problem, left)
    problem = Problem.FromString(problem.SerializeToString())  # a message keeps the memory of what it has lost
    floor = Floor(problem)
    begun = (left.ops["start"] < now - origin) | (left.ops["report"] != 0)
    left = sheets.rerouted(sheets.renumbered(left, floor), Recipes(floor), problem, range(len(names)), begun)
    entries = [entry for place in orders for entry in _of_order(sheet, state.problem.orders[place], min(time, now))]
    return Archived(
        State(problem, state.now, left, notes=state.notes), entries + _of_setups(sheet, sheet.setups[old_setups])
    )


def _forget_stops(problem: Problem, until: int) -> None:
    for stops in [machine.downtimes for machine in problem.plant.machines] + [t.outages for t in problem.plant.tools]:
        for i in reversed(range(len(stops))):
            if stops[i].end_time.seconds < until and not stops[i].open_ended:
                del stops[i]


def _of_order(sheet: Sheet, order: Order, otherwise: int) -> list[HistoryEntry]:
    rows = sheets.listed(sheet, np.array(sheet.rows_of(order.id), np.int64))
    end = int(sheet.ops["end"][rows].max()) + sheet.floor.origin if len(rows) else otherwise
    entries = []
    for first in range(0, max(len(rows), 1), _ROWS_OF_AN_ENTRY):
        entries.append(HistoryEntry(order=order, operations=sheets.operations(sheet, rows[first:][:_ROWS_OF_AN_ENTRY])))
        entries[-1].end_time.seconds = end
    return entries


def _of_setups(sheet: Sheet, setups: Table) -> list[HistoryEntry]:
    listed, entries = sheets.setups(sheet, setups), []
    for first in range(0, len(listed), _ROWS_OF_AN_ENTRY):
        entries.append(entry := HistoryEntry(setups=listed[first : first + _ROWS_OF_AN_ENTRY]))
        entry.end_time.seconds = max(setup.end_time.seconds for setup in entry.setups)
    return entries
