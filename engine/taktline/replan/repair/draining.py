"""Lots that are inside a line or among finite buffers go through first, the furthest first, so that none deadlocks."""

import random

import numpy as np

from taktline.construction.completion import QUICK
from taktline.construction.constructor import StuckError
from taktline.construction.routing import NoRouteError, Router
from taktline.jit.arrays import Ints
from taktline.replan.repair.loosening import loosened
from taktline.replan.residual.problem import ResidualProblem
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.prefix import past_length
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import PATIENT, Timing

_TRIES, _PATIENCE = 40, 16


def drained(residual: ResidualProblem, planned: Plan, timing: Timing) -> list[Plan]:
    """Beginnings of a plan: with the other work after those lots as it was planned, and without it.

    Raises StuckError.
    """
    shop = residual.shop
    if not (shop.features.buffers or shop.features.lines) or not (lots := _under_way(residual)):
        return []
    theirs = np.concatenate(lots)
    plan = loosened(shop, planned, theirs, drops_setups=True)
    if shop.features.lines or shop.features.feeders:
        try:
            centers = Router(shop, plan.choices["center"][: len(shop.ops)], QUICK.routing).centers(random.Random(0))
        except NoRouteError:
            return []
        plan.choices["center"][theirs] = centers[theirs]
    past = plan.tasks[: past_length(shop)]
    timing.cursor["patience"] = _PATIENCE
    try:
        first = _in_a_turn_that_works(shop, plan, timing, past, lots)
    finally:
        timing.cursor["patience"] = PATIENT
    others = plan.tasks[len(past) :][~np.isin(plan.tasks[len(past) :], theirs)]
    return [new_plan(shop, np.concatenate([first.tasks, others]), first), first]


def _under_way(residual: ResidualProblem) -> list[Ints]:
    """The waiting operations of each lot that has left a step, or is on one."""
    shop, started, before = residual.shop, residual.started, residual.before
    links = shop.links[(shop.links["stocked"] == 0) & started[shop.links["before"]] & ~started[shop.links["after"]]]
    stages = shop.channels["stage"][before["channel"][links["before"]]]
    has_left = shop.ops["departure"][links["before"]] != NONE
    in_turn = np.lexsort((before["start"][links["after"]], ~residual.kept[links["after"]], ~has_left, -stages))
    lots = dict.fromkeys(shop.ops["lot"][links["after"][in_turn]].tolist())
    ranges = (np.arange(shop.lots["first_op"][lot], shop.lots["last_op"][lot]) for lot in lots)
    return [ops[~started[ops]] for ops in ranges]


def _in_a_turn_that_works(shop: Shop, plan: Plan, timing: Timing, past: Ints, lots: list[Ints]) -> Plan:
    """A lot that gets stuck chooses other channels. If that doesn't help, it changes places with the others."""
    tries = dict.fromkeys((int(ops[0]) for ops in lots), 0)
    for _ in range(_TRIES):
        trial = new_plan(shop, np.concatenate([past, *lots]), plan)
        timetable(shop, trial, timing)
        if timing.cursor["timed"][0] == len(trial.tasks):
            return trial
        culprit = timing.cursor["culprit"][0]
        if (place := next((i for i, ops in enumerate(lots) if culprit in ops), None)) is None:
            break
        ops = lots[place]
        tries[int(ops[0])] += 1
        if tries[int(ops[0])] == 1:
            plan.choices["option"][ops] = NONE
        elif place and tries[int(ops[0])] % 2 == 0:
            lots.insert(0, lots.pop(place))
        else:
            lots.append(lots.pop(place))
    raise StuckError(max(tries, key=tries.__getitem__))
