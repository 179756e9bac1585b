"""A live plant as a problem that can be planned afresh, here or elsewhere, with the same work left."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from taktline.columnar.columns import ASSUMED, IMPLIED, MACHINE_PIN, START_PIN
from taktline.errors import InputError
from taktline.model.lists import delete_marked
from taktline.model.materials import base_level, receipts_to_add
from taktline.model.validation import validate
from taktline.replan.execution.facts import Facts
from taktline.replan.execution.lot_route import LotRoute
from taktline.replan.execution.lot_sizes import SizedLot
from taktline.replan.execution.missing_work import add_missing_steps, lots_of
from taktline.replan.execution.opening import moved_so_far, opening_at
from taktline.replan.execution.past import Past
from taktline.replan.execution.removals import forget_removed
from taktline.replan.inputs import state_of
from taktline.shop.compiler.lots import part_of
from taktline.v1 import OperationPinned, OperationReport, Problem, Schedule


def current_problem(problem: Problem, schedule: Schedule) -> Problem:
    """The problem as of the schedule's now, with its progress, lots and pins, and how its channels are set up.

    `solve` plans what is left of it. Raises `InputError` if the schedule doesn't belong to the problem.
    """
    if faults := validate(problem):
        raise InputError(faults)
    state = state_of(problem, schedule)
    result = copy.deepcopy(state.problem)
    if state.now is None:
        return result
    past = Past(state, {}, state.now)
    facts, now = past.facts, max(state.now, problem.start_time.seconds)
    result.start_time.FromSeconds(now)
    result.ClearField("record_time")
    nothing = np.zeros(len(state.columns.ops), bool)
    result.opening.CopyFrom(opening_at(state, max(now, problem.opening.time.seconds), nothing))
    _take_stock(result, moved_so_far(facts, state.problem, until=facts.now))  # what starts now takes from that stock
    add_missing_steps(facts, state, range(len(problem.orders)))
    for place, order in enumerate(result.orders):
        order.ClearField("last_dropped_lot")
        for number, rows in lots_of(facts.columns, place).items():
            lot = SizedLot(facts, past.splitter, number, rows)
            result.lots.add(order=order.id, lot=number, quantity=lot.size)
            result.progress.extend(_progress(facts, lot))
    result.pins.extend(_pin(facts, row) for row in np.flatnonzero(facts.columns.ops["pins"] * ~facts.started).tolist())
    forget_removed(result, replace(state.columns, setups=state.columns.setups[:0]))
    return result


def _take_stock(problem: Problem, moved: dict[str, Fraction]) -> None:
    """Each material's stock becomes its level at the problem's new start, and it keeps the receipts still to come."""
    now = problem.start_time.seconds
    for material in problem.plant.materials:
        level = base_level(material) + moved[material.id]
        level += sum(amount for time, amount in receipts_to_add(material) if time <= now)
        material.stock, material.adjustment = max(float(level), 0.0), min(float(level), 0.0)
        material.ClearField("count")
        delete_marked(material.receipts, [receipt.time.seconds <= now for receipt in material.receipts])


def _progress(facts: Facts, lot: SizedLot) -> Iterator[OperationReport]:
    """A step that has not begun is listed too if a later one has, as it would otherwise count as finished.

    So are those of a lot that only makes parts.
    """
    lot_route = LotRoute(facts, lot.rows[0])
    listed = lot_route.with_earlier(lot.begun | lot_route.for_stock)
    for row in (row for row in lot_route.rows if row in listed and facts.columns.ops["quantity"][row]):
        step = facts.columns.recipes.step_names[facts.columns.ops["step"][row]]
        report = OperationReport(order=facts.order(row).id, lot=lot.number, step=step, paused=not facts.started[row])
        if row in lot.begun:
            _add_counts(report, facts, row)
            (_add_run if facts.started[row] else _add_last_run)(report, facts, row)
        else:
            report.quantity = int(facts.columns.ops["quantity"][row])
        yield report


def _add_counts(report: OperationReport, facts: Facts, row: int) -> None:
    quantity, good, scrap = facts.columns.ops[["quantity", "good", "scrap"]][row].tolist()
    report.quantity = quantity
    report.scrap_quantity = scrap
    if facts.is_counted(row):
        report.good_quantity = good


def _add_run(report: OperationReport, facts: Facts, row: int) -> None:
    entry, floor = facts.columns.ops[row], facts.columns.floor
    report.machine, report.channel = floor.channel_names[entry["channel"]]
    report.earlier_runs.extend(facts.columns.earlier_runs(row))
    report.finished = bool(facts.finished[row])
    report.assumed = bool(entry["report"] >= ASSUMED)
    if entry["report"] != IMPLIED:
        report.start_time.FromSeconds(floor.origin + int(entry["start"]))
    if report.finished:
        report.end_time.FromSeconds(floor.origin + int(entry["end"]))
    else:
        report.remaining_duration.seconds = int(facts.left[row])


def _add_last_run(report: OperationReport, facts: Facts, row: int) -> None:
    *earlier, last = facts.columns.earlier_runs(row)
    report.machine, report.channel = last.machine, last.channel
    report.start_time.CopyFrom(last.start_time)
    report.end_time.CopyFrom(last.end_time)
    report.earlier_runs.extend(earlier)
    length = facts.length(row, facts.columns.floor.channel(last.machine, last.channel))
    report.remaining_duration.seconds = part_of(length, int(facts.columns.ops["share"][row]))


def _pin(facts: Facts, row: int) -> OperationPinned:
    """To the start that it has, which events may have put off."""
    entry, floor = facts.columns.ops[row], facts.columns.floor
    step = facts.columns.recipes.step_names[entry["step"]]
    pin = OperationPinned(order=facts.order(row).id, lot=int(entry["lot"]), step=step)
    if entry["pins"] & MACHINE_PIN:
        pin.machine = floor.machine_of(entry["channel"]).id
    if entry["pins"] & START_PIN:
        pin.start_time.FromSeconds(floor.origin + int(entry["start"]))
    return pin
