"""Completes a plan by one dispatch after another, until one is valid or the effort is spent."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taktline.construction.constructor import Constructor, StuckError
from taktline.construction.parameters import perturbed
from taktline.construction.routing import FULL_EFFORT
from taktline.errors import Fault, UnschedulableError
from taktline.runtime.cancellation import cancellation_point
from taktline.shop.compiler.shop import Compiled
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.timing import PATIENT, Timing, new_timing

_WORK_OF_AN_OPERATION = 200
"""Several times what a dispatcher needs where nothing is in its way."""
_HASTY, _PATIENT_EVERY = 16, 50
"""Most attempts give up on a group soon, as a route that can't work would otherwise use up the work of all."""


class Effort(NamedTuple):
    """How much is tried before a plan is given up. It is counted, so that the same input gives the same answer."""

    attempts: int
    work: int
    routing: int
    stops_midway: bool

    def work_for(self, shop: Shop, start: Plan) -> int:
        """For each operation that it places, a dispatcher may look again at all that queue for the same channels."""
        if not self.stops_midway:
            return self.work
        waiting = shop.ops["first_option"][start.position[: len(shop.ops)] == FOREVER]
        queues = np.bincount(shop.options["channel"][waiting])
        return self.work + _WORK_OF_AN_OPERATION * len(shop.ops) + int(queues @ queues)


THOROUGH = Effort(attempts=200, work=20_000_000, routing=FULL_EFFORT, stops_midway=False)
QUICK = Effort(attempts=12, work=100_000, routing=3_000, stops_midway=True)
"""For a repair, which must answer within a second."""


def complete(shop: Shop, timing: Timing, start: Plan, effort: Effort = THOROUGH) -> tuple[float, Plan]:
    """Any valid plan that begins as `start` does, and its cost. Always the same one. Raises StuckError."""
    constructor, rng = Constructor(shop, timing, start, effort.routing), random.Random(0)
    until = timing.cursor["work"][0] + effort.work_for(shop, start)
    attempt = 0
    while True:
        try:
            parameters = constructor.default_parameters(rng)
            if attempt:
                shuffled = np.array([rng.random() * constructor.span for _ in parameters.order_times])
                parameters = perturbed(parameters, rng, chance=0.7)
                parameters = replace(parameters, order_times=shuffled, keeps_ties=rng.random() < 0.7)
            if effort.stops_midway:
                return hastily(constructor.planning(parameters, attempt), timing, until)
            timing.cursor["patience"] = _HASTY if attempt % _PATIENT_EVERY else PATIENT
            for result in constructor.planning(parameters, attempt):  # noqa: B007 (the last is whole)
                cancellation_point()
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
            cancellation_point()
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
    features = compiled.shop.features
    if not error.unroutable and (features.crews or features.setup_crews or features.materials or features.sequels):
        rules = f"its people, material and earlier orders, and to {rules}"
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
