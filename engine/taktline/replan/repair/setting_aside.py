"""The first plan after a batch. Work that the facts leave no place for is set aside, and the rest goes on."""

from collections.abc import Callable

import numpy as np

from taktline.construction.completion import unschedulable
from taktline.construction.constructor import StuckError
from taktline.errors import Fault, UnschedulableError
from taktline.model.bodies import order_of, report_of
from taktline.model.wording import quoted
from taktline.replan.execution.lot_route import LotRoute
from taktline.replan.execution.past import Past
from taktline.replan.repair.held_up import set_aside_followers
from taktline.replan.repair.repair import Repair
from taktline.replan.residual.problem import ResidualProblem
from taktline.shop.tables import NONE

_REQUESTS = {"order_placed", "operation_pinned", "operation_unpinned", "plant_changed"}
"""These can be refused. All else is a fact, and so is what an `ordersSynced` lists."""
_ONE_BY_ONE, _STEP_BY_STEP = 3, 10
"""After so many failures, all the work of the same step goes, and then all that has not started."""


def first_repair(past: Past, residual_of: Callable[[], ResidualProblem]) -> Repair:
    """Raises UnschedulableError if it is a request that can't be kept."""
    earlier = _earlier_reasons(past)
    if earlier and past.changes_nothing:  # so there is nothing to try again
        leave_unplanned(past)
    for row in np.flatnonzero(past.eligibility.in_doubt()).tolist():
        if not past.dropped[row] and (reason := past.eligibility.reason(row)):
            _set_aside(past, row, reason, earlier)
    failures = 0
    while True:
        set_aside_followers(past)
        residual = residual_of()
        try:
            repair = Repair(residual)
        except StuckError as error:
            refusal, row = unschedulable(residual.compiled, error), int(residual.rows[error.task])
            is_unroutable = error.unroutable
        else:
            _note(past, earlier)
            return repair
        if row == NONE or past.facts.started[row]:
            raise refusal
        failures += 1
        if _frees_frozen_work(past, row, failures) or (is_unroutable and _frees_feeders(past)):
            continue
        _set_aside(past, row, refusal.faults[0].cause, earlier, refusal)
        for other in _also_given_up(past, row, failures, earlier):
            if not past.dropped[other]:
                reason = earlier.get(other, "no way was found to fit it in beside the work that has started")
                _set_aside(past, other, reason, earlier, refusal)


def leave_unplanned(past: Past) -> None:
    for row, reason in _earlier_reasons(past).items():
        past.unplanned[row] = reason
        past.dropped[row] = True


def _earlier_reasons(past: Past) -> dict[int, str]:
    """For the rows that were unplanned, and are still to be done."""
    columns, names, reasons = past.facts.columns, past.facts.columns.recipes.step_names, {}
    for work in past.old.columns.unplanned:
        for row in columns.rows_of(work.order, work.lot):
            if names[columns.ops["step"][row]] == work.step and not (past.dropped[row] or past.facts.started[row]):
                reasons[row] = work.reason
    return reasons


def _frees_frozen_work(past: Past, row: int, failures: int) -> bool:
    """Reports can take a feeder or a line from frozen work. Another machine is then better than none."""
    plant, facts = past.problem.plant, past.facts
    if not ((plant.feeders or plant.lines) and any(map(report_of, past.batch))):
        return False
    held = past.frozen & ~past.must_move
    if failures == 1 and held[rows := LotRoute(facts, row).rows].any():
        held &= np.isin(np.arange(len(held)), rows)
    past.must_move |= held
    return bool(held.any())


def _frees_feeders(past: Past) -> bool:
    if past.ignores_feeders_on_record or not (past.problem.plant.feeders and any(map(report_of, past.batch))):
        return False
    past.ignores_feeders_on_record = True
    return True


def _also_given_up(past: Past, row: int, failures: int, earlier: dict[int, str]) -> list[int]:
    """Each failure takes time, so ever more goes with it."""
    waiting, steps = ~past.facts.started & ~past.dropped, past.facts.columns.ops["step"]
    if failures < _ONE_BY_ONE:
        return []
    if tried_again := [other for other in earlier if waiting[other]]:
        return tried_again
    if failures < _STEP_BY_STEP:
        waiting &= (steps == steps[row]) & past.facts.unplaced if past.facts.unplaced[row] else False
    rows: list[int] = np.flatnonzero(waiting).tolist()
    return rows


def _set_aside(
    past: Past, row: int, reason: str, earlier: dict[int, str], refusal: UnschedulableError | None = None
) -> None:
    order = past.facts.order(row).id
    if row not in earlier and _is_to_blame(past, order):
        raise refusal or UnschedulableError([Fault(f"order {quoted(order)}", f"{past.facts.name(row)}: {reason}")])
    past.set_aside(row, reason)


def _is_to_blame(past: Past, order: str) -> bool:
    """Whether a request is why some work of this order has no place."""
    requests = [item.event for item in past.items if item.event.WhichOneof("body") in _REQUESTS and not item.is_listed]
    if any(order_of(event) == order or event.HasField("plant_changed") for event in requests):
        return True
    return bool(requests) and len(requests) == sum(not event.HasField("tick") for event in past.batch)


def _note(past: Past, earlier: dict[int, str]) -> None:
    """One notice for each order that has new work with no place."""
    facts, named = past.facts, set[int]()
    for row in sorted(
        past.unplanned.keys() - earlier.keys(), key=lambda row: (past.unplanned[row].startswith("step "), row)
    ):
        if (order := int(facts.columns.ops["order"][row])) not in named:
            facts.note(past.event_id, f"{facts.name(row)} is unplanned: {past.unplanned[row]}")
            named.add(order)
