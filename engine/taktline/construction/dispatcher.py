"""Completes a plan as a dispatcher would: of all that is ready, the operation that can start first goes next."""

import math
from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.shop.plan import SETUP_AVERSION, Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.choosing import best_among, is_open_to
from taktline.timetabler.loads import takes_loads
from taktline.timetabler.placing import ready_to_start
from taktline.timetabler.timetable import cost_from, time_tasks
from taktline.timetabler.timing import Timing

PLACED, ADMITTED, QUEUED, OPEN_LOTS, STUCK, PLACED_AT_RETRY, WASTED = range(7)
_TRIES = 40
_MOST_WASTE = 10_000_000
"""Of work on groups that then didn't fit."""


class Dispatcher(NamedTuple):
    """Operations that are tied go into the plan as one group, which is known by its first and can't deadlock."""

    lots: Ints  # in the order in which they are let into the shop
    handicaps: Floats  # added to each operation's start when comparing them
    kinds: Ints  # by operation: placing one can make the setup for another of its kind shorter
    most_open_lots: int
    keeps_ties: bool
    keeps_options: bool
    rng: Ints
    counts: Ints
    groups: Ints  # each operation's
    unmet: Ints  # by group, the links that it still waits for
    behind: Ints  # by operation, the like group of the next lot, which need not be looked at before it
    left: Ints  # by lot, the operations not yet placed
    queue: Ints
    soonest: Floats  # beside `queue`: no group can do better than this


def new_dispatcher(
    shop: Shop,
    placed: int,
    lots: Ints,
    handicaps: Floats,
    kinds: Ints,
    most_open_lots: int,
    keeps_ties: bool,
    keeps_options: bool,
    rng: Ints,
) -> Dispatcher:
    counts = np.array([placed, 0, 0, 0, NONE, placed, 0], np.int64)
    groups, unmet, left, queue = (np.zeros(len(shop.ops), np.int64) for _ in range(4))
    behind, soonest = np.full(len(shop.ops), NONE, np.int64), np.zeros(len(shop.ops))
    return Dispatcher(
        lots,
        handicaps,
        kinds,
        most_open_lots,
        keeps_ties,
        keeps_options,
        rng,
        counts,
        groups,
        unmet,
        behind,
        left,
        queue,
        soonest,
    )


@kernel
def _enqueue(dispatcher: Dispatcher, group: int) -> None:
    row = dispatcher.counts[QUEUED]
    dispatcher.queue[row], dispatcher.soonest[row] = group, -math.inf
    dispatcher.counts[QUEUED] += 1


@kernel
def _has_twin(shop: Shop, plan: Plan, dispatcher: Dispatcher, op: int, twin: int) -> bool:
    """Whether the same step of the order's lot before is in the shop, and still to be placed."""
    lot = shop.ops[op].lot
    if (
        lot == shop.orders[shop.lots[lot].order].first_lot
        or shop.features.past
        or shop.features.lines
        or shop.features.feeders
    ):
        return False
    alike = shop.ops[twin].first_option == shop.ops[op].first_option
    return bool(alike and dispatcher.left[lot - 1] > 0 and plan.position[twin] == FOREVER)


@kernel
def _meet(dispatcher: Dispatcher, group: int) -> None:
    dispatcher.unmet[group] -= 1
    if dispatcher.unmet[group] == 0:
        _enqueue(dispatcher, group)


@kernel
def _admit(shop: Shop, plan: Plan, dispatcher: Dispatcher) -> None:
    lot = dispatcher.lots[dispatcher.counts[ADMITTED]]
    dispatcher.counts[ADMITTED] += 1
    first, last, group = shop.lots[lot].first_op, shop.lots[lot].last_op, NONE
    for op in range(first, last):
        dispatcher.groups[op] = NONE
        if not (shop.ops[op].tied and dispatcher.keeps_ties):
            group = NONE
        if plan.position[op] == FOREVER:
            group = op if group == NONE else group
            dispatcher.groups[op] = group
            dispatcher.left[lot] += 1
            for link in range(shop.ops[op].first_link, shop.ops[op].last_link):
                other = dispatcher.groups[shop.links[link].before]
                dispatcher.unmet[group] += other != NONE and other != group
    for op in range(first, last):
        if dispatcher.groups[op] == op and _has_twin(shop, plan, dispatcher, op, op - (last - first)):
            dispatcher.behind[op - (last - first)] = op
            dispatcher.unmet[op] += 1
        if dispatcher.groups[op] == op and dispatcher.unmet[op] == 0:
            _enqueue(dispatcher, op)
    dispatcher.counts[OPEN_LOTS] += dispatcher.left[lot] > 0


@kernel
def _next_in_queue(shop: Shop, plan: Plan, timing: Timing, dispatcher: Dispatcher) -> int:
    """The row of the group to place next, or NONE. Starts only ever get later, so most need no new look."""
    best, best_key = NONE, math.inf
    for row in range(dispatcher.counts[QUEUED]):
        if dispatcher.soonest[row] < best_key:
            op = dispatcher.queue[row]
            if plan.lot_sizes[shop.ops[op].lot] == 0:
                return row
            timing.cursor[0].work += 1
            ready = ready_to_start(shop, plan, timing, op)
            option, start, setup = NONE, FOREVER, 0
            if ready < FOREVER:
                first, last = shop.ops[op].first_option, shop.ops[op].last_option
                chosen = plan.choices[op].option
                if dispatcher.keeps_options and chosen != NONE and is_open_to(shop, plan, timing, op, chosen):
                    first, last = chosen, chosen + 1
                option, start, setup = best_among(shop, plan, timing, op, ready, first, last)
            if option == NONE:
                dispatcher.counts[STUCK] = op
                continue
            key = start + dispatcher.handicaps[op] + plan.aversions[SETUP_AVERSION] * setup
            dispatcher.soonest[row] = key
            if key < best_key:
                best, best_key = row, key
    return best


@kernel
def _shake(shop: Shop, plan: Plan, rng: Ints, first: int, last: int) -> None:
    """Gives a group that didn't fit other channels and another order."""
    share = uniform(rng)
    for position in range(first, last):
        op = plan.tasks[position]
        option = shop.ops[op].first_option + below(rng, shop.ops[op].last_option - shop.ops[op].first_option)
        plan.choices[op].option = option if uniform(rng) < share else NONE
    for _ in range((last - first - 1) ** 2 if last - first < 30 else last - first):
        position = first + below(rng, last - first - 1)
        before, after = plan.tasks[position], plan.tasks[position + 1]
        linked = False
        for link in range(shop.ops[after].first_link, shop.ops[after].last_link):
            linked |= shop.links[link].before == before
        if not linked:
            plan.tasks[position], plan.tasks[position + 1] = after, before
            plan.position[after], plan.position[before] = position, position + 1


@kernel
def _place_group(shop: Shop, plan: Plan, timing: Timing, dispatcher: Dispatcher, group: int) -> bool:
    first = last = dispatcher.counts[PLACED]
    for op in range(group, shop.lots[shop.ops[group].lot].last_op):
        if dispatcher.groups[op] == group:
            plan.tasks[last], plan.position[op] = op, last
            last += 1
        elif dispatcher.groups[op] != NONE:
            break
    for _ in range(_TRIES):
        if time_tasks(shop, plan, timing, first, last):
            dispatcher.counts[PLACED] = last
            return True
        dispatcher.counts[STUCK] = timing.cursor[0].culprit
        _shake(shop, plan, dispatcher.rng, first, last)
    for position in range(first, last):
        plan.position[plan.tasks[position]], plan.choices[plan.tasks[position]].option = FOREVER, NONE
    time_tasks(shop, plan, timing, first, first)
    return False


@kernel
def _release_followers(shop: Shop, dispatcher: Dispatcher, op: int) -> None:
    for i in range(shop.ops[op].first_follower, shop.ops[op].last_follower):
        group = dispatcher.groups[shop.links[shop.followers[i]].after]
        if group != NONE and group != dispatcher.groups[op]:
            _meet(dispatcher, group)
    if dispatcher.behind[op] != NONE:
        _meet(dispatcher, dispatcher.behind[op])
    dispatcher.left[shop.ops[op].lot] -= 1
    dispatcher.counts[OPEN_LOTS] -= dispatcher.left[shop.ops[op].lot] == 0


@inlined
def _may_fit_later(shop: Shop) -> bool:
    return bool(shop.features.past or shop.features.parts or shop.features.materials)


@inlined
def _reconsider_after(shop: Shop, timing: Timing, dispatcher: Dispatcher, op: int) -> None:
    """An operation in a load may let others of its family start sooner, and one that makes material its takers."""
    lot, family = shop.lots[shop.ops[op].lot], shop.steps[shop.ops[op].step].family
    is_in_load, makes = takes_loads(shop, timing.times[op].channel), lot.makes != NONE and op >= lot.first_final
    for row in range(dispatcher.counts[QUEUED] if is_in_load or makes else 0):
        step = shop.steps[shop.ops[dispatcher.queue[row]].step]
        gains = is_in_load and step.family == family
        for use in range(step.first_use, step.last_use):
            gains |= makes and shop.uses[use].material == lot.makes
        if gains and dispatcher.soonest[row] < math.inf:
            dispatcher.soonest[row] = -math.inf


@entry
def dispatch(shop: Shop, plan: Plan, timing: Timing, dispatcher: Dispatcher, work: int) -> float:
    """Places groups for this much work. The whole plan's cost, NaN until it is whole, or infinity if stuck."""
    shop, plan, timing, dispatcher = (
        by_reference(shop),
        by_reference(plan),
        by_reference(timing),
        by_reference(dispatcher),
    )
    counts = dispatcher.counts
    if counts[ADMITTED] == 0 and not time_tasks(shop, plan, timing, counts[ADMITTED], counts[PLACED]):
        counts[STUCK] = timing.cursor[0].culprit
        return math.inf
    until = timing.cursor[0].work + work  # from here, as what the plan began with may take more than that
    while counts[PLACED] < len(plan.tasks) and timing.cursor[0].work < until:
        while counts[OPEN_LOTS] < dispatcher.most_open_lots and counts[ADMITTED] < len(dispatcher.lots):
            _admit(shop, plan, dispatcher)
        row, first = _next_in_queue(shop, plan, timing, dispatcher), counts[PLACED]
        began = timing.cursor[0].work
        if row == NONE and counts[ADMITTED] < len(dispatcher.lots):
            _admit(shop, plan, dispatcher)
        elif row == NONE:  # only groups that were set aside are left
            if counts[PLACED_AT_RETRY] == first:
                return math.inf
            counts[PLACED_AT_RETRY] = first
            for other in range(counts[QUEUED]):
                dispatcher.soonest[other] = -math.inf
        elif _place_group(shop, plan, timing, dispatcher, dispatcher.queue[row]):
            counts[QUEUED] -= 1
            dispatcher.queue[row], dispatcher.soonest[row] = (
                dispatcher.queue[counts[QUEUED]],
                dispatcher.soonest[counts[QUEUED]],
            )
            for position in range(first, counts[PLACED]):
                _release_followers(shop, dispatcher, plan.tasks[position])
                if shop.features.loads or shop.features.materials:
                    _reconsider_after(shop, timing, dispatcher, plan.tasks[position])
            for other in range(counts[QUEUED]):
                alike = dispatcher.kinds[dispatcher.queue[other]] == dispatcher.kinds[plan.tasks[first]]
                if alike and dispatcher.soonest[other] < math.inf:
                    dispatcher.soonest[other] = -math.inf
        elif _may_fit_later(shop) and counts[WASTED] < _MOST_WASTE:
            dispatcher.soonest[row] = math.inf  # it may fit once other lots have moved on
            counts[WASTED] += timing.cursor[0].work - began
        else:
            return math.inf
    if counts[PLACED] < len(plan.tasks):
        return math.nan
    return cost_from(shop, plan, timing, counts[PLACED])
