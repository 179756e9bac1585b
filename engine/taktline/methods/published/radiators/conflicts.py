"""Builds a plan by finding the operations that are in conflict, and letting a priority rule choose among them."""

import math
from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined, kernel
from taktline.jit.random_state import uniform
from taktline.shop.compiler.shop import Compiled
from taktline.shop.plan import Plan
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, NONE, Shop, record
from taktline.timetabler.choosing import best_option
from taktline.timetabler.lengths import processing_time
from taktline.timetabler.placing import ready_to_start
from taktline.timetabler.timetable import cost_from, time_tasks
from taktline.timetabler.timing import Timing
from taktline.timetabler.working_time import working_span

EARLIEST_END, EARLIEST_START, LONGEST_WAIT, MOST_WORK_LEFT, LONGEST_JOB, RANDOM = range(6)
STATUS = record("placed changed ready window_length hurried work")
"""`changed` is where the plan differs from the one last timed, or NONE once the pass has begun.
One that is `hurried` asks no rule, and takes what became ready last."""

READY = record("op since start end option station tools")
"""An operation whose lot is ready `since` some time, with when and where it could run."""

_WORK, _WORK_OF_AN_OPTION = 1_000_000, 4


class ConflictState(NamedTuple):
    """A station is a work centre, or a machine that is in none."""

    status: Table
    rng: Ints
    rules: Ints  # by window
    windows: Ints  # by position: the one whose rule chose it
    ready: Table
    unmet: Ints  # by operation
    work_left: Ints  # by operation, its own included
    job_times: Ints  # by lot
    tools: Ints  # by step, as bits that several tools may share
    stations: Ints  # by channel
    longest_setups: Ints  # by station
    first_ends: Ints  # by station


def new_conflict_state(compiled: Compiled, windows: int, rng: Ints) -> ConflictState:
    shop, floor, ops = compiled.shop, compiled.floor, compiled.shop.ops
    nameless = shop.channels["center"] == floor.centers[""]
    stations = np.where(nameless, len(shop.centers) + shop.channels["machine"], shop.channels["center"])
    setups = [floor.changeovers.tables[m.changeover_table].lengths[:-1].max() for m in floor.plant.machines]
    longest_setups, tools = np.zeros(stations.max() + 1, np.int64), np.zeros(len(shop.steps), np.int64)
    np.maximum.at(longest_setups, stations, np.array(setups)[shop.channels["machine"]])
    holds, steps = spread(shop.steps["first_tool"], shop.steps["last_tool"])
    np.bitwise_or.at(tools, steps, 1 << shop.step_tools[holds] % 62)
    rows, owners = spread(ops["first_option"], ops["last_option"])
    lengths = np.minimum.reduceat(shop.options["length"][rows], np.flatnonzero(np.diff(owners, prepend=NONE)))
    return ConflictState(
        status=np.array([(0, 0, 0, FOREVER, False, 0)], STATUS),
        rng=rng,
        rules=np.zeros(windows, np.int64),
        windows=np.zeros(len(ops), np.int64),
        ready=np.zeros(len(ops), READY),
        unmet=np.zeros(len(ops), np.int64),
        work_left=lengths + ops["tail"],
        job_times=np.add.reduceat(lengths, shop.lots["first_op"]),
        tools=tools,
        stations=stations,
        longest_setups=longest_setups,
        first_ends=longest_setups.copy(),
    )


@entry
def resolve_conflicts(shop: Shop, plan: Plan, timing: Timing, conflicts: ConflictState) -> float:
    """Goes on from the plan's first `placed` tasks. Its cost, NaN until it is whole, or infinity if it is stuck."""
    shop, plan, timing, conflicts = (
        by_reference(shop),
        by_reference(plan),
        by_reference(timing),
        by_reference(conflicts),
    )
    status = conflicts.status[0]
    status.work = 0
    if status.changed != NONE:
        time_tasks(shop, plan, timing, status.changed, status.placed)
        _find_ready(shop, plan, timing, conflicts)
        status.changed = NONE
    while status.ready > 0:
        if status.work > _WORK:
            return math.nan
        status.work += _WORK_OF_AN_OPTION + status.ready * (not status.hurried)
        chosen = status.ready - 1 if status.hurried else _choose(shop, conflicts)
        op = conflicts.ready[chosen].op
        status.ready -= 1
        conflicts.ready[chosen] = conflicts.ready[status.ready]
        plan.tasks[status.placed], plan.position[op] = op, status.placed
        if not time_tasks(shop, plan, timing, status.placed, status.placed + 1):
            return math.inf
        status.placed += 1
        _update(shop, plan, timing, conflicts, op)
    return cost_from(shop, plan, timing, status.placed)


@kernel
def _find_ready(shop: Shop, plan: Plan, timing: Timing, conflicts: ConflictState) -> None:
    status = conflicts.status[0]
    status.ready = 0
    for op in range(len(shop.ops)):
        plan.position[op] = FOREVER
    for position in range(status.placed):
        plan.position[plan.tasks[position]] = position
    for op in range(len(shop.ops)):
        conflicts.unmet[op] = 0
        for link in range(shop.ops[op].first_link, shop.ops[op].last_link):
            conflicts.unmet[op] += plan.position[shop.links[link].before] == FOREVER
        if conflicts.unmet[op] == 0 and plan.position[op] == FOREVER:
            _admit(shop, plan, timing, conflicts, op)


@kernel
def _admit(shop: Shop, plan: Plan, timing: Timing, conflicts: ConflictState, op: int) -> None:
    ready = conflicts.ready[conflicts.status[0].ready]
    ready.op, ready.since, ready.tools = op, shop.ops[op].earliest, conflicts.tools[shop.ops[op].step]
    for link in range(shop.ops[op].first_link, shop.ops[op].last_link):
        ready.since = max(ready.since, timing.times[shop.links[link].before].end)
    _foresee(shop, plan, timing, conflicts, conflicts.status[0].ready)
    conflicts.status[0].ready += 1


@kernel
def _foresee(shop: Shop, plan: Plan, timing: Timing, conflicts: ConflictState, row: int) -> None:
    ready = conflicts.ready[row]
    option, start, _ = best_option(
        shop, plan, timing, ready.op, min(ready_to_start(shop, plan, timing, ready.op), FOREVER)
    )
    ready.option = shop.ops[ready.op].first_option if option == NONE else option
    channel, length = shop.options[ready.option].channel, processing_time(shop, plan, ready.op, ready.option)
    ready.start, ready.end = working_span(shop, channel, start, length, False)
    ready.station = conflicts.stations[channel]
    conflicts.status[0].work += _WORK_OF_AN_OPTION * (
        shop.ops[ready.op].last_option - shop.ops[ready.op].first_option + 4
    )


@inlined
def _update(shop: Shop, plan: Plan, timing: Timing, conflicts: ConflictState, placed: int) -> None:
    station, tools = conflicts.stations[timing.times[placed].channel], conflicts.tools[shop.ops[placed].step]
    for row in range(0 if conflicts.status[0].hurried else conflicts.status[0].ready):
        if conflicts.ready[row].station == station or conflicts.ready[row].tools & tools:
            _foresee(shop, plan, timing, conflicts, row)
    for i in range(shop.ops[placed].first_follower, shop.ops[placed].last_follower):
        follower = shop.links[shop.followers[i]].after
        conflicts.unmet[follower] -= 1
        if conflicts.unmet[follower] == 0:
            _admit(shop, plan, timing, conflicts, follower)


@inlined
def _choose(shop: Shop, conflicts: ConflictState) -> int:
    """The row that the rule takes from the conflict set of the operation that can end first."""
    status, first = conflicts.status[0], 0
    for row in range(status.ready):
        conflicts.first_ends[conflicts.ready[row].station] = 4 * FOREVER
    for row in range(status.ready):
        ready = conflicts.ready[row]
        conflicts.first_ends[ready.station] = min(conflicts.first_ends[ready.station], ready.end)
        if (ready.end, ready.op) < (conflicts.ready[first].end, conflicts.ready[first].op):
            first = row
    window = min(conflicts.ready[first].start // status.window_length, len(conflicts.rules) - 1)
    conflicts.windows[status.placed], rule = window, conflicts.rules[window]
    chosen, best = first, _priority(shop, conflicts, rule, first)
    for row in range(status.ready):
        if row != first and _is_in_conflict(shop, conflicts, row, first):
            priority = _priority(shop, conflicts, rule, row)
            if priority < best or (priority == best and conflicts.ready[row].op < conflicts.ready[chosen].op):
                chosen, best = row, priority
    return chosen


@inlined
def _is_in_conflict(shop: Shop, conflicts: ConflictState, row: int, first: int) -> bool:
    ready, earliest = conflicts.ready[row], conflicts.ready[first]
    if ready.station != earliest.station:
        limit = earliest.end + conflicts.longest_setups[ready.station]
        return bool(ready.start < limit and conflicts.first_ends[ready.station] < limit)
    limit = earliest.end
    if shop.steps[shop.ops[ready.op].step].family != shop.steps[shop.ops[earliest.op].step].family:
        channel = shop.options[earliest.option].channel
        for option in range(shop.ops[ready.op].first_option, shop.ops[ready.op].last_option):
            if shop.options[option].channel == channel:
                limit += shop.changeovers[shop.options[option].row + shop.options[earliest.option].column]
                break
    return bool(ready.start < limit)


@inlined
def _priority(shop: Shop, conflicts: ConflictState, rule: int, row: int) -> float:
    """The least goes first."""
    ready = conflicts.ready[row]
    if rule == EARLIEST_END:
        return float(ready.end)
    if rule == EARLIEST_START:
        return float(ready.start)
    if rule == LONGEST_WAIT:
        return float(ready.since - ready.start)
    if rule == MOST_WORK_LEFT:
        return float(-conflicts.work_left[ready.op])
    return float(-conflicts.job_times[shop.ops[ready.op].lot]) if rule == LONGEST_JOB else uniform(conflicts.rng)
