"""Places the operations in order of time."""

from taktline.search.by_reference import by_reference
from taktline.search.heap import pop
from taktline.search.kernel import Ints, entry, inlined, kernel
from taktline.search.plan import Plan
from taktline.search.refit.board import (
    AWAITED,
    LAST_TIME,
    OP_BITS,
    PLACED,
    THERE,
    Board,
    enlist,
    look_again,
    strike_off,
)
from taktline.search.refit.leeway import goes_through
from taktline.search.refit.slots import arrival, best_slot, setup_after, span_of_next, span_with_tools, with_tools
from taktline.search.shop import FOREVER, NONE, Shop
from taktline.search.timetabler.timing import Timing

_MOST_SEARCHES = 3


@entry
def sweep(shop: Shop, plan: Plan, timing: Timing, board: Board, queued: Ints, first: int) -> int:
    """Writes the plan's tasks from position `first`, with their options and copies, and gives where they end.

    `timing` is that of a valid plan, and `queued` has the operations that have a wish for a slot, in their order.
    """
    shop, plan, timing, board = by_reference(shop), by_reference(plan), by_reference(timing), by_reference(board)
    _open(shop, plan, timing, board, queued)
    while board.heap[0]:
        key = pop(board.heap)
        op, time = key & (1 << OP_BITS) - 1, key >> OP_BITS
        card = board.cards[op]
        if card.state != THERE or card.key != time:
            continue
        if card.listed:
            _estimate(shop, plan, board, op)
        if not card.listed or _is_in_trouble(shop, plan, board, op):
            _move(shop, plan, board, op, time)
            continue
        later = _wait(shop, plan, board, op, time)
        if later > time:
            look_again(board, op, later)
        else:
            _place(shop, plan, timing, board, op, time)
            plan.tasks[first], first = op, first + 1
    return first


@kernel
def _open(shop: Shop, plan: Plan, timing: Timing, board: Board, queued: Ints) -> None:
    for op in range(len(shop.ops)):
        card, times = board.cards[op], timing.times[op]
        if shop.ops[op].started:
            card.state, card.end = PLACED, times.end
            board.queues[times.channel].free = max(board.queues[times.channel].free, times.leave)
            _hold(shop, plan, board, op, times.leave)
        elif plan.lot_sizes[shop.ops[op].lot] == 0:
            card.state = PLACED
    for link in range(len(shop.links)):
        way = shop.links[link]
        if board.cards[way.before].state == PLACED:
            _pass_on(shop, timing, board, link)
        else:
            board.cards[way.after].waits += goes_through(shop, timing, link)
    for i in range(len(queued) - 1, -1, -1):
        op = queued[i]
        enlist(shop, board, op, NONE)
        step, first = shop.steps[shop.ops[op].step], shop.ops[op].first_hold
        for hold in range(first, first + (step.last_tool - step.first_tool) * (board.firm[op].start < FOREVER)):
            copy = board.copies[plan.copies[hold]]
            board.holds[hold].op, board.holds[hold].next, copy.first_hold = op, copy.first_hold, hold
    for op in range(len(shop.ops)):
        if board.cards[op].state == AWAITED and board.cards[op].waits == 0:
            _arrive(board, op, shop.now)


@inlined
def _hold(shop: Shop, plan: Plan, board: Board, op: int, until: int) -> None:
    step, first = shop.steps[shop.ops[op].step], shop.ops[op].first_hold
    for hold in range(first, first + step.last_tool - step.first_tool):
        copy = board.copies[plan.copies[hold]]
        copy.free = max(copy.free, until)
        if hold < first + step.fitted_tools and not shop.ops[op].started:
            copy.channel = shop.options[board.cards[op].option].channel


@inlined
def _pass_on(shop: Shop, timing: Timing, board: Board, link: int) -> None:
    way = shop.links[link]
    if goes_through(shop, timing, link):
        wait = 0 if way.stocked else shop.steps[shop.ops[way.after].step].min_wait
        board.cards[way.after].ready = max(board.cards[way.after].ready, board.cards[way.before].end + wait)


@inlined
def _arrive(board: Board, op: int, time: int) -> None:
    """One that will be late decides at once, so that the queue behind it knows."""
    card = board.cards[op]
    card.state = THERE
    look_again(board, op, min(card.wish, LAST_TIME) if card.ready <= card.wish else time)


@kernel
def _estimate(shop: Shop, plan: Plan, board: Board, op: int) -> None:
    card = board.cards[op]
    channel = shop.options[card.option].channel
    free, last = board.queues[channel].free, board.queues[channel].last
    if card.previous != NONE:
        free, last = max(free, board.cards[card.previous].end), card.previous
    setup, ready = setup_after(shop, board, last, op, card.option), arrival(shop, board, op, channel)
    card.start, card.end = span_with_tools(shop, plan, board, op, card.option, free, setup, ready)


@inlined
def _is_in_trouble(shop: Shop, plan: Plan, board: Board, op: int) -> bool:
    card, habits = board.cards[op], board.habits
    if card.next != NONE and board.firm[card.next].start < FOREVER and card.searches < _MOST_SEARCHES:
        setup = setup_after(shop, board, op, card.next, board.cards[card.next].option)
        is_in_the_way = span_of_next(shop, plan, board, card.next, card.end, setup)[0] > board.firm[card.next].start
        if is_in_the_way and card.start != board.firm[op].start:
            return True
    if card.searches or card.start <= card.wish or board.work[0] > habits.work:
        return False
    return bool(card.start > card.wish + habits.tolerance or card.end > board.harmless[op].end)


@inlined
def _leave_the_queue(shop: Shop, board: Board, op: int, time: int) -> None:
    strike_off(shop, board, op)
    following = board.cards[op].next
    if following != NONE and board.cards[following].state == THERE:
        time = min(max(time, board.cards[following].wish), LAST_TIME)
        if time < board.cards[following].key:
            look_again(board, following, time)


@kernel
def _move(shop: Shop, plan: Plan, board: Board, op: int, time: int) -> None:
    card, was_listed = board.cards[op], board.cards[op].listed != 0
    if was_listed:
        _leave_the_queue(shop, board, op, time)
    option, previous = best_slot(shop, plan, board, op, was_listed)
    plan.choices[op].keeps_tools &= option == card.option
    card.option, card.searches = option, card.searches + 1
    enlist(shop, board, op, previous)
    _estimate(shop, plan, board, op)
    look_again(board, op, max(time, min(card.start, LAST_TIME)))


@inlined
def _wait(shop: Shop, plan: Plan, board: Board, op: int, time: int) -> int:
    """When to look at it again, unless its turn has come. It passes the lots that its channel has waited for enough."""
    card = board.cards[op]
    while card.previous != NONE:
        ahead = board.cards[card.previous]
        if ahead.state == THERE:
            return int(max(ahead.key + 1, min(card.start, LAST_TIME)))
        until = min(card.start + board.habits.patience, LAST_TIME)
        if time < until:
            return int(until)
        strike_off(shop, board, card.previous)
        _estimate(shop, plan, board, op)
    return int(min(card.start, LAST_TIME))


@kernel
def _place(shop: Shop, plan: Plan, timing: Timing, board: Board, op: int, time: int) -> None:
    card, choice = board.cards[op], plan.choices[op]
    with_tools(shop, plan, board, op, card.option, card.start, True)
    card.state, choice.option, choice.keeps_tools = PLACED, card.option, True
    _hold(shop, plan, board, op, card.end)
    queue = board.queues[shop.options[card.option].channel]
    queue.free, queue.last = card.end, op
    _leave_the_queue(shop, board, op, time)
    for i in range(shop.ops[op].first_follower, shop.ops[op].last_follower):
        link = shop.followers[i]
        after = board.cards[shop.links[link].after]
        if after.state == AWAITED and goes_through(shop, timing, link):
            _pass_on(shop, timing, board, link)
            after.waits -= 1
            if after.waits == 0:
                _arrive(board, shop.links[link].after, time)
