"""Places the operations in order of time. At one instant those that have a slot go first."""

import math

from taktline.jit.by_reference import by_reference
from taktline.jit.heap import pop, push
from taktline.jit.kernel import entry, inlined, out_of_line
from taktline.replan.repair.ejection.conflicts import channel_conflict, people_conflict
from taktline.replan.repair.ejection.state import Chains
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.changeovers import changeover_length
from taktline.timetabler.choosing import best_among, is_open_to
from taktline.timetabler.lengths import processing_time
from taktline.timetabler.placing import ready_to_start
from taktline.timetabler.setups import setup_span
from taktline.timetabler.spans import operation_span
from taktline.timetabler.timetable import cost_from, time_tasks
from taktline.timetabler.timing import Timing

_SETUP_TRIES = 8
_OP_BITS = 21
_LAST_TIME = 2**41


@entry
def run_chains(shop: Shop, plan: Plan, timing: Timing, chains: Chains, placed: int, work: int) -> float:
    """Writes the plan's tasks from position `placed`. Its cost, or infinity if it gets stuck or takes more work."""
    shop, plan, timing, chains = by_reference(shop), by_reference(plan), by_reference(timing), by_reference(chains)
    if not time_tasks(shop, plan, timing, min(placed, 0), placed):
        return math.inf
    until = timing.cursor[0].work + work
    for op in range(len(shop.ops)):
        _queue(shop, chains, op, shop.now)
    while chains.heap[0] and timing.cursor[0].work < until:
        entry_key = pop(chains.heap)
        op, key = entry_key & (1 << _OP_BITS) - 1, entry_key >> _OP_BITS
        claim = chains.claims[op]
        if claim.is_placed or claim.key != key:
            continue
        claim.key = NONE
        if _takes_its_turn(shop, plan, timing, chains, op, key >> 1):
            plan.tasks[placed], plan.position[op], claim.is_placed = op, placed, True
            if not time_tasks(shop, plan, timing, placed, placed + 1):
                return math.inf
            placed += 1
            for i in range(shop.ops[op].first_follower, shop.ops[op].last_follower):
                link = shop.links[shop.followers[i]]
                chains.claims[link.after].waits -= not link.stocked
                _queue(shop, chains, link.after, key >> 1)
    return cost_from(shop, plan, timing, placed) if placed == len(plan.tasks) else math.inf


@out_of_line
def _queue(shop: Shop, chains: Chains, op: int, time: int) -> None:
    """To be looked at then if it is looking for a place, and at the latest when its slot begins."""
    claim, key = chains.claims[op], 2 * _LAST_TIME
    if claim.waits == 0:
        key = 2 * (max(time, claim.seeks_from) if claim.has_slot else time) + 1
    if claim.has_slot:
        key = min(key, 2 * shop.ops[op].planned_start)
    if not claim.is_placed and key < _LAST_TIME and key != claim.key and chains.heap[0] < len(chains.heap) - 1:
        claim.key = key
        push(chains.heap, key << _OP_BITS | op)


@inlined
def _takes_its_turn(shop: Shop, plan: Plan, timing: Timing, chains: Chains, op: int, time: int) -> bool:
    """If so, the plan has its choices. Otherwise it is queued again, unless it waits for a step before it."""
    claim, choice = chains.claims[op], plan.choices[op]
    choice.not_before = time
    ready = FOREVER if claim.waits else ready_to_start(shop, plan, timing, op)
    if claim.has_slot and time >= shop.ops[op].planned_start:
        if ready == time and _keeps_its_slot(shop, plan, timing, chains, op):
            return True
        claim.has_slot = choice.keeps_tools = choice.keeps_crew = False
        _queue(shop, chains, op, time)
        return False
    if ready > time:
        timing.cursor[0].work += 1
        _queue(shop, chains, op, ready if ready < FOREVER else time + chains.pause)
        return False
    start = _choose_option(shop, plan, timing, chains, op, time)
    if start > time:
        _queue(shop, chains, op, start)
    return start <= time


@inlined
def _keeps_its_slot(shop: Shop, plan: Plan, timing: Timing, chains: Chains, op: int) -> bool:
    """If the work before it has changed, its setups may have to begin sooner."""
    claim, choice, start = chains.claims[op], plan.choices[op], shop.ops[op].planned_start
    choice.option, choice.setups_from = claim.option, claim.setups_from
    for _ in range(2):
        if _start_with(shop, plan, timing, op, claim.option, start) <= start:
            return True
        _clear_of_setters(shop, plan, timing, chains, op, claim.option)
    return bool(shop.ops[op].latest < FOREVER)  # the estimate may be too wary


@out_of_line
def _start_with(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, ready: int) -> int:
    timing.cursor[0].work += 1
    return best_among(shop, plan, timing, op, ready, option, option + 1)[1]


@out_of_line
def _clear_of_setters(shop: Shop, plan: Plan, timing: Timing, chains: Chains, op: int, option: int) -> None:
    """Has its changeover begin at the first time at which that takes nobody from a setup to which it must give way."""
    choice, channel = plan.choices[op], shop.options[option].channel
    length = changeover_length(shop, timing, shop.ops[op].step, option, plan.lot_sizes[shop.ops[op].lot])
    choice.setups_from = max(timing.channels[channel].free, shop.now)
    for _ in range(_SETUP_TRIES if shop.features.setup_crews else 0):
        start = setup_span(shop, plan, timing, op, channel, choice.setups_from, length)[0]
        delay = people_conflict(shop, timing, chains, op)
        if delay == 0:
            return
        choice.setups_from = start + delay


@inlined
def _choose_option(shop: Shop, plan: Plan, timing: Timing, chains: Chains, op: int, time: int) -> int:
    """Takes that which looks like ending soonest, and gives when it can start there, or is to be looked at again."""
    operation, choice = shop.ops[op], plan.choices[op]
    best, best_start, best_end, setups_from = NONE, FOREVER, 4 * FOREVER, 0
    for option in range(operation.first_option, operation.last_option):
        if not is_open_to(shop, plan, timing, op, option):
            continue
        channel = shop.options[option].channel
        _clear_of_setters(shop, plan, timing, chains, op, option)
        start = _start_with(shop, plan, timing, op, option, time)
        if start == time:
            start = _first_clear_start(shop, plan, timing, chains, op, option, time)
        is_elsewhere = operation.planned_machine not in (NONE, shop.channels[channel].machine)
        end = start + processing_time(shop, plan, op, option) + chains.machine_change * is_elsewhere
        if start >= time and end < best_end:
            best, best_start, best_end, setups_from = option, start, end, choice.setups_from
    choice.option, choice.setups_from = best, setups_from
    timing.cursor[0].work += best == NONE  # or work to which no option is open would be looked at without end
    return time + chains.pause if best_start >= FOREVER else best_start


@inlined
def _first_clear_start(shop: Shop, plan: Plan, timing: Timing, chains: Chains, op: int, option: int, time: int) -> int:
    """`time`, if starting then is in nobody's way, and otherwise when it may no longer be."""
    channel = shop.options[option].channel
    state = timing.channels[channel]
    if shop.channels[channel].capacity and state.start == time < state.end:  # it joins a load
        return time
    end = operation_span(shop, plan, timing, op, option, time)[1]
    later = time + (people_conflict(shop, timing, chains, op) if shop.features.crews else 0)
    blocked = NONE if shop.channels[channel].outside else channel_conflict(shop, chains, op, option, end)
    return later if blocked == NONE else max(later, blocked, time + 1)
