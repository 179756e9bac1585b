"""Overdue work slips to the next round time, so that each passing second doesn't move all the work behind it."""

from collections.abc import Sequence

import numpy as np

from taktline.jit.arrays import Ints
from taktline.model.bodies import NEWS_OF_PROGRESS, report_of
from taktline.model.policy import LONGEST_SLIP
from taktline.replan.execution.facts import Facts
from taktline.shop.tables import FOREVER, NONE
from taktline.v1 import Event

_STEPS = LONGEST_SLIP, 60, 10, 1
_STEPS_IN_AN_OPERATION = 4
"""At least, in one of the median length."""


def slip(facts: Facts, batch: Sequence[Event]) -> Ints:
    """Lengthens the running work that is overdue. Gives, beside the rows, the time before which each can't start.

    Work of which the batch has news doesn't slip, and nor does what may have been waiting for that.
    """
    ops, planned = facts.columns.ops, facts.planned.ops
    starts = np.zeros(len(ops), np.int64)
    is_routine = bool(batch) and all(event.WhichOneof("body") in NEWS_OF_PROGRESS for event in batch)
    if not (is_routine and facts.problem.policy.reports_progress):
        return starts
    is_overdue = facts.running & (planned["end"] <= facts.now)
    is_behind = ~facts.started & ~facts.is_new & (np.minimum(ops["promised"], ops["start"]) < facts.now)
    if not (is_overdue.any() or is_behind.any()):
        return starts
    round_time, is_free = _next_round_time(facts), ~_is_concerned(facts, batch)
    for row in np.flatnonzero(is_overdue & is_free).tolist():
        until_then = facts.working_time(ops["channel"][row], facts.now, round_time + 1)
        facts.left[row] = max(facts.left[row], until_then)
    may_wait = facts.columns.recipes.step_table()["max_wait"][ops["step"]] >= FOREVER
    slips = is_behind & is_free & may_wait & (ops["start"] <= round_time)
    starts[slips] = np.where(ops["start"] < facts.now, round_time, ops["start"])[slips]
    return starts


def _next_round_time(facts: Facts) -> int:
    """From now on, by the clock."""
    ops, origin = facts.planned.ops, facts.columns.floor.origin
    usual = np.median(ops["end"] - ops["start"])
    step = next((step for step in _STEPS if _STEPS_IN_AN_OPERATION * step <= usual), 1)
    return facts.now + -(origin + facts.now) % step


def _is_concerned(facts: Facts, batch: Sequence[Event]) -> Ints:
    """A mask of the work that shares a lot, a machine or a tool copy with what is reported."""
    columns, ops = facts.columns, facts.columns.ops
    is_concerned: Ints = np.zeros(len(ops), bool)
    for report in filter(None, map(report_of, batch)):
        lot = columns.rows_of(report.order, report.lot)
        is_concerned[lot.start : lot.stop] = True
    rows = np.flatnonzero(is_concerned & (facts.started | facts.just_paused))
    if len(rows):
        machines = columns.floor.channel_machines
        channels = np.concatenate([ops["channel"][rows], facts.planned.ops["channel"][rows]])
        is_concerned |= np.isin(machines[ops["channel"]], machines[channels])
        copies = columns.copies[rows]
        is_concerned |= np.isin(columns.copies, copies[copies != NONE]).any(axis=1)
    return is_concerned
