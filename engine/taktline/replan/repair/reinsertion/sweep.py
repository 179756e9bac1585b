"""Places the operations in order of time."""

from taktline.jit.arrays import Ints
from taktline.jit.by_reference import by_reference
from taktline.jit.heap import pop
from taktline.jit.kernel import entry, inlined, kernel
from taktline.replan.repair.reinsertion.latest_times import goes_through
from taktline.replan.repair.reinsertion.slots import (
    arrival,
    best_slot,
    setup_after,
    span_of_next,
    span_with_tools,
    with_tools,
)
from taktline.replan.repair.reinsertion.state import (
    AWAITED,
    LAST_TIME,
    OP_BITS,
    PLACED,
    THERE,
    Sweep,
    dequeue,
    enqueue,
    look_again,
)
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timing import Timing

_MOST_SEARCHES = 3


@entry
def run_sweep(shop: Shop, plan: Plan, timing: Timing, sweep: Sweep, queued: Ints, first: int) -> int:
    """Writes the plan's tasks from position `first`, with their options and copies, and gives where they end.

    `timing` is that of a valid plan, and `queued` has the operations that have a target for a slot, in their order.
    """
    shop, plan, timing, sweep = by_reference(shop), by_reference(plan), by_reference(timing), by_reference(sweep)
    _open(shop, plan, timing, sweep, queued)
    while sweep.heap[0]:
        key = pop(sweep.heap)
        op, time = key & (1 << OP_BITS) - 1, key >> OP_BITS
        node = sweep.nodes[op]
        if node.state != THERE or node.key != time:
            continue
        if node.is_queued:
            _estimate(shop, plan, sweep, op)
        if not node.is_queued or _is_in_trouble(shop, plan, sweep, op):
            _move(shop, plan, sweep, op, time)
            continue
        later = _wait(shop, plan, sweep, op, time)
        if later > time:
            look_again(sweep, op, later)
        else:
            _place(shop, plan, timing, sweep, op, time)
            plan.tasks[first], first = op, first + 1
    return first


@kernel
def _open(shop: Shop, plan: Plan, timing: Timing, sweep: Sweep, queued: Ints) -> None:
    for op in range(len(shop.ops)):
        node, times = sweep.nodes[op], timing.times[op]
        if shop.ops[op].started:
            node.state, node.end = PLACED, times.end
            sweep.queues[times.channel].free = max(sweep.queues[times.channel].free, times.leave)
            _hold(shop, plan, sweep, op, times.leave)
        elif plan.lot_sizes[shop.ops[op].lot] == 0:
            node.state = PLACED
    for link in range(len(shop.links)):
        way = shop.links[link]
        if sweep.nodes[way.before].state == PLACED:
            _pass_on(shop, timing, sweep, link)
        else:
            sweep.nodes[way.after].waits += goes_through(shop, timing, link)
    for i in range(len(queued) - 1, -1, -1):
        op = queued[i]
        enqueue(shop, sweep, op, NONE)
        step, first = shop.steps[shop.ops[op].step], shop.ops[op].first_hold
        for hold in range(first, first + (step.last_tool - step.first_tool) * (sweep.firm[op].start < FOREVER)):
            copy = sweep.copies[plan.copies[hold]]
            sweep.holds[hold].op, sweep.holds[hold].next, copy.first_hold = op, copy.first_hold, hold
    for op in range(len(shop.ops)):
        if sweep.nodes[op].state == AWAITED and sweep.nodes[op].waits == 0:
            _arrive(sweep, op, shop.now)


@inlined
def _hold(shop: Shop, plan: Plan, sweep: Sweep, op: int, until: int) -> None:
    step, first = shop.steps[shop.ops[op].step], shop.ops[op].first_hold
    for hold in range(first, first + step.last_tool - step.first_tool):
        copy = sweep.copies[plan.copies[hold]]
        copy.free = max(copy.free, until)
        if hold < first + step.fitted_tools and not shop.ops[op].started:
            copy.channel = shop.options[sweep.nodes[op].option].channel


@inlined
def _pass_on(shop: Shop, timing: Timing, sweep: Sweep, link: int) -> None:
    way = shop.links[link]
    if goes_through(shop, timing, link):
        wait = 0 if way.stocked else shop.steps[shop.ops[way.after].step].min_wait
        sweep.nodes[way.after].ready = max(sweep.nodes[way.after].ready, sweep.nodes[way.before].end + wait)


@inlined
def _arrive(sweep: Sweep, op: int, time: int) -> None:
    """One that will be late decides at once, so that the queue behind it knows."""
    node = sweep.nodes[op]
    node.state = THERE
    look_again(sweep, op, min(node.target, LAST_TIME) if node.ready <= node.target else time)


@kernel
def _estimate(shop: Shop, plan: Plan, sweep: Sweep, op: int) -> None:
    node = sweep.nodes[op]
    channel = shop.options[node.option].channel
    free, last = sweep.queues[channel].free, sweep.queues[channel].last
    if node.previous != NONE:
        free, last = max(free, sweep.nodes[node.previous].end), node.previous
    setup, ready = setup_after(shop, sweep, last, op, node.option), arrival(shop, sweep, op, channel)
    node.start, node.end = span_with_tools(shop, plan, sweep, op, node.option, free, setup, ready)


@inlined
def _is_in_trouble(shop: Shop, plan: Plan, sweep: Sweep, op: int) -> bool:
    node, parameters = sweep.nodes[op], sweep.parameters
    if node.next != NONE and sweep.firm[node.next].start < FOREVER and node.searches < _MOST_SEARCHES:
        setup = setup_after(shop, sweep, op, node.next, sweep.nodes[node.next].option)
        is_in_the_way = span_of_next(shop, plan, sweep, node.next, node.end, setup)[0] > sweep.firm[node.next].start
        if is_in_the_way and node.start != sweep.firm[op].start:
            return True
    if node.searches or node.start <= node.target or sweep.work[0] > parameters.work:
        return False
    return bool(node.start > node.target + parameters.tolerance or node.end > sweep.harmless[op].end)


@inlined
def _leave_the_queue(shop: Shop, sweep: Sweep, op: int, time: int) -> None:
    dequeue(shop, sweep, op)
    following = sweep.nodes[op].next
    if following != NONE and sweep.nodes[following].state == THERE:
        time = min(max(time, sweep.nodes[following].target), LAST_TIME)
        if time < sweep.nodes[following].key:
            look_again(sweep, following, time)


@kernel
def _move(shop: Shop, plan: Plan, sweep: Sweep, op: int, time: int) -> None:
    node, was_queued = sweep.nodes[op], sweep.nodes[op].is_queued != 0
    if was_queued:
        _leave_the_queue(shop, sweep, op, time)
    option, previous = best_slot(shop, plan, sweep, op, was_queued)
    plan.choices[op].keeps_tools &= option == node.option
    node.option, node.searches = option, node.searches + 1
    enqueue(shop, sweep, op, previous)
    _estimate(shop, plan, sweep, op)
    look_again(sweep, op, max(time, min(node.start, LAST_TIME)))


@inlined
def _wait(shop: Shop, plan: Plan, sweep: Sweep, op: int, time: int) -> int:
    """When to look at it again, unless its turn has come. It passes the lots that its channel has waited for enough."""
    node = sweep.nodes[op]
    while node.previous != NONE:
        ahead = sweep.nodes[node.previous]
        if ahead.state == THERE:
            return int(max(ahead.key + 1, min(node.start, LAST_TIME)))
        until = min(node.start + sweep.parameters.patience, LAST_TIME)
        if time < until:
            return int(until)
        dequeue(shop, sweep, node.previous)
        _estimate(shop, plan, sweep, op)
    return int(min(node.start, LAST_TIME))


@kernel
def _place(shop: Shop, plan: Plan, timing: Timing, sweep: Sweep, op: int, time: int) -> None:
    node, choice = sweep.nodes[op], plan.choices[op]
    with_tools(shop, plan, sweep, op, node.option, node.start, True)
    node.state, choice.option, choice.keeps_tools = PLACED, node.option, True
    _hold(shop, plan, sweep, op, node.end)
    queue = sweep.queues[shop.options[node.option].channel]
    queue.free, queue.last = node.end, op
    _leave_the_queue(shop, sweep, op, time)
    for i in range(shop.ops[op].first_follower, shop.ops[op].last_follower):
        link = shop.followers[i]
        after = sweep.nodes[shop.links[link].after]
        if after.state == AWAITED and goes_through(shop, timing, link):
            _pass_on(shop, timing, sweep, link)
            after.waits -= 1
            if after.waits == 0:
                _arrive(sweep, shop.links[link].after, time)
