"""A search from its first plan to its last."""

import math
import random
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taktline.checkpoints import checkpoint
from taktline.errors import Fault, UnschedulableError
from taktline.search.compile.shop import Compiled
from taktline.search.construct import Constructor, StuckError
from taktline.search.foreman import other_habits
from taktline.search.methods import searchers
from taktline.search.plan import Plan, new_plan
from taktline.search.portfolio import Portfolio
from taktline.search.routing import FULL_EFFORT
from taktline.search.settings import Search
from taktline.search.shop import Shop
from taktline.search.timetabler.timing import PATIENT, Timing, new_timing

_WORK_OF_AN_OPERATION = 200
"""Several times what a dispatcher needs where nothing is in its way."""
_HASTY, _PATIENT_EVERY = 16, 50
"""Most attempts give up on a group soon, as a route that can't work would otherwise use up the work of all."""
_SECONDS_TO_FINISH_AN_OPERATION, _SECONDS_TO_FINISH_A_TOOL = 2.8e-5, 8e-6
"""For writing and checking the schedule, which the time limit includes."""
_FINISHING_A_REPLAN = 1.35
"""Times as long, as the checker reads the schedule before too."""


class Effort(NamedTuple):
    """How much is tried before a plan is given up. It is counted, so that the same input gives the same answer."""

    attempts: int
    work: int
    routing: int
    stops_midway: bool

    def work_for(self, shop: Shop) -> int:
        return self.work + _WORK_OF_AN_OPERATION * len(shop.ops) * self.stops_midway


THOROUGH = Effort(attempts=200, work=20_000_000, routing=FULL_EFFORT, stops_midway=False)
BRIEF = Effort(attempts=12, work=100_000, routing=3_000, stops_midway=True)
"""For a repair, which must answer within a second."""


def complete(shop: Shop, timing: Timing, start: Plan, effort: Effort = THOROUGH) -> tuple[float, Plan]:
    """Any valid plan that begins as `start` does, and its cost. Always the same one. Raises StuckError."""
    constructor, dice = Constructor(shop, timing, start, effort.routing), random.Random(0)
    until = timing.cursor["work"][0] + effort.work_for(shop)
    attempt = 0
    while True:
        try:
            brief = constructor.plain_brief(dice)
            if attempt:
                shuffled = np.array([dice.random() * constructor.span for _ in brief.order_times])
                brief = replace(other_habits(brief, dice, 0.7), order_times=shuffled, keeps_ties=dice.random() < 0.7)
            if effort.stops_midway:
                return hastily(constructor.planning(brief, attempt), timing, until)
            timing.cursor["patience"] = _HASTY if attempt % _PATIENT_EVERY else PATIENT
            for result in constructor.planning(brief, attempt):  # noqa: B007 (the last is whole)
                checkpoint()
            return result
        except StuckError as error:
            if error.unroutable or attempt == effort.attempts or timing.cursor["work"][0] > until:
                raise
        finally:
            timing.cursor["patience"] = PATIENT
        attempt += 1


def hastily(slices: Iterator[tuple[float, Plan]], timing: Timing, until: int) -> tuple[float, Plan]:
    """A dispatcher's whole plan, unless the timing's work passes `until` first. Raises StuckError."""
    timing.cursor["patience"] = _HASTY
    try:
        while math.isnan((result := next(slices))[0]):
            checkpoint()
            if timing.cursor["work"][0] > until:
                raise StuckError(int(np.argmax(result[1].position[: len(timing.times)])))
        return result
    finally:
        timing.cursor["patience"] = PATIENT


def unschedulable(compiled: Compiled, error: StuckError) -> UnschedulableError:
    order, lot, step = compiled.key(error.task)
    operation, plant = compiled.shop.ops[error.task], compiled.floor.plant
    channels = compiled.shop.options["channel"][operation["first_option"] : operation["last_option"]]
    machines = [f'"{plant.machines[i].id}"' for i in dict.fromkeys(compiled.shop.channels["machine"][channels])]
    rules = (
        "the order of the line's stages and the count of and space for feeders"
        if error.unroutable
        else "working time, maximum waits, buffers and lines"
    )
    named = ", ".join(machines[:5]) + (", ..." if len(machines) > 5 else "")
    cause = f'no way was found to run step "{step}" of lot {lot} on {named} that keeps to {rules}'
    return UnschedulableError([Fault(f'order "{order}"', cause)])


def first_plan(compiled: Compiled) -> tuple[float, Plan]:
    """Of a fresh shop. Raises UnschedulableError."""
    shop = compiled.shop
    try:
        return complete(shop, new_timing(shop), new_plan(shop, np.zeros(0, np.int64)))
    except StuckError as error:
        raise unschedulable(compiled, error) from None


def deadline_of(shop: Shop, search: Search, began: float) -> float | None:
    """When the search must end, for a time limit that counts from `began`."""
    if search.time_limit is None:
        return None
    reserve = _SECONDS_TO_FINISH_AN_OPERATION * len(shop.ops) + _SECONDS_TO_FINISH_A_TOOL * len(shop.planned_copies)
    return began + search.time_limit - reserve * (_FINISHING_A_REPLAN if shop.rules.past else 1)


def seconds_left(search: Search, deadline: float | None) -> float:
    if search.cancel and search.cancel.is_set():
        return 0.0
    return math.inf if deadline is None else max(deadline - time.monotonic(), 0.0)


def improve(shop: Shop, cost: float, plan: Plan, search: Search, began: float, bound: float) -> tuple[float, Plan]:
    """The best cost and plan found from a valid one. The search ends early if it meets the bound."""
    checkpoint()
    portfolio = Portfolio(search, cost, plan, bound, began, deadline_of(shop, search, began))
    best = portfolio.run(searchers(shop, plan, search))
    checkpoint()
    return best
