"""Moves finished work out of a live state. What it leaves behind goes to the problem's opening and its materials."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from taktline import columnar
from taktline.columnar import ScheduleColumns
from taktline.columnar.columns import number_turns
from taktline.columnar.materials import net_effect
from taktline.jit.arrays import Table
from taktline.model.lists import delete_marked
from taktline.model.supplies import adjust
from taktline.replan.execution.opening import opening_at
from taktline.replan.execution.removals import forget_removed
from taktline.replan.state import State
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.recipes import Recipes
from taktline.v1 import HistoryEntry, Order, Problem

_ROWS_OF_AN_ENTRY = 1000


class Archived(NamedTuple):
    state: State
    entries: list[HistoryEntry]


def ended_before(state: State, time: int) -> list[int]:
    """The places of the orders that have nothing left to do by then."""
    ends, orders = state.columns.order_ends("leave"), state.problem.orders
    unplanned = {work.order for work in state.columns.unplanned}
    ended = np.flatnonzero(ends < time - state.columns.floor.origin).tolist()
    return [i for i in ended if not orders[i].held and orders[i].id not in unplanned]


def archive(state: State, orders: list[int], until: int | None = None) -> Archived:
    """Takes out these finished orders, and the setups and stops that ended before `until`. The plant has a now."""
    columns, origin, now = state.columns, state.columns.floor.origin, state.now or 0
    leaving = np.isin(columns.ops["order"], orders)
    old_setups = columns.setups["end"] < (0 if until is None else until - origin)
    if not (orders or old_setups.any()):
        return Archived(state, [])
    ends = np.concatenate([columns.ops["end"][leaving], columns.setups["end"][old_setups]])
    time = max(int(ends.max(initial=0)) + origin + 1, state.problem.opening.time.seconds, until or origin)
    problem, gone = Problem(), set(orders)
    problem.CopyFrom(state.problem)
    problem.opening.CopyFrom(opening_at(state, time, leaving))
    problem.record_time.seconds = max(problem.record_time.seconds, min(time, now))
    effect = net_effect(state.problem, columns, leaving)
    for material in problem.plant.materials:
        adjust(material, effect[material.id])
    for place in reversed(orders):
        del problem.orders[place]
    if until is None:
        _forget_links(problem, {columns.orders[place] for place in orders})
    else:
        _forget_stops(problem, until)
        _forget_receipts(problem, until)

    left = columns.only(np.flatnonzero(~leaving))
    number_turns(left.ops, left.ops["turn"].copy())  # as they are numbered when the state is read back
    left.ops["order"] -= np.searchsorted(orders, left.ops["order"])
    names = [name for place, name in enumerate(columns.orders) if place not in gone]
    left = replace(left, orders=names, setups=columns.setups[~old_setups])
    forget_removed(problem, left)
    problem = Problem.FromString(problem.SerializeToString())  # a message keeps the memory of what it has lost
    floor = Floor(problem)
    begun = (left.ops["start"] < now - origin) | (left.ops["report"] != 0)
    left = columnar.rerouted(columnar.renumbered(left, floor), Recipes(floor), problem, range(len(names)), begun)
    entries = [entry for place in orders for entry in _of_order(columns, state.problem.orders[place], min(time, now))]
    return Archived(
        State(problem, state.now, left, read_cache=state.read_cache),
        entries + _of_setups(columns, columns.setups[old_setups]),
    )


def _forget_links(problem: Problem, names: set[str]) -> None:
    """These ids are about to be used again, and their followers are not to wait for the new orders."""
    for order in (order for order in problem.orders if order.after):
        delete_marked(order.after, [name in names for name in order.after])


def _forget_stops(problem: Problem, until: int) -> None:
    plant = problem.plant
    lists: list[Any] = [
        *(machine.downtimes for machine in plant.machines),
        *(tool.outages for tool in plant.tools),
        *(worker.absences for worker in plant.workers),
    ]
    for stops in lists:
        delete_marked(stops, [stop.end_time.seconds < until and not stop.open_ended for stop in stops])


def _forget_receipts(problem: Problem, until: int) -> None:
    """Only those that a count takes in. Any other would count twice if master data brought it back."""
    for material in (material for material in problem.plant.materials if material.HasField("count")):
        last = min(material.count.time.seconds, until - 1)
        delete_marked(material.receipts, [receipt.time.seconds <= last for receipt in material.receipts])


def _of_order(columns: ScheduleColumns, order: Order, otherwise: int) -> list[HistoryEntry]:
    rows = columnar.listed(columns, np.array(columns.rows_of(order.id), np.int64))
    end = int(columns.ops["end"][rows].max()) + columns.floor.origin if len(rows) else otherwise
    entries = []
    for first in range(0, max(len(rows), 1), _ROWS_OF_AN_ENTRY):
        entries.append(
            HistoryEntry(order=order, operations=columnar.operations(columns, rows[first:][:_ROWS_OF_AN_ENTRY]))
        )
        entries[-1].end_time.seconds = end
    return entries


def _of_setups(columns: ScheduleColumns, setups: Table) -> list[HistoryEntry]:
    listed, entries = columnar.setups(columns, setups), []
    for first in range(0, len(listed), _ROWS_OF_AN_ENTRY):
        entries.append(entry := HistoryEntry(setups=listed[first : first + _ROWS_OF_AN_ENTRY]))
        entry.end_time.seconds = max(setup.end_time.seconds for setup in entry.setups)
    return entries
