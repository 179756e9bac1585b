"""About what it would cost to exchange two stretches of the queues, without doing it.

A stretch that stays on its channel only shifts, and is priced from the sums at its two ends. The estimate is meant to
err low, as it only decides which exchanges are worth timing.
"""

import math

from taktline.core.graph import ResourceGraph
from taktline.core.rules.changeovers import changeover_after
from taktline.jit.kernel import inlined
from taktline.search.annealing.graph_based.queues import Queues
from taktline.shop.tables import FOREVER, NONE, Shop

Stretch = tuple[int, int]
Tail = tuple[int, int, int, float]
"""The end of a queue as it is built up: its last node, that one's end and run, and what has been added to the cost."""


@inlined
def _start_after(graph: ResourceGraph, index: int) -> Tail:
    return index, graph.nodes[index].end, graph.nodes[index].run, 0.0


@inlined
def _cost_of_end(queues: Queues, op: int, end: int) -> float:
    turn = queues.turns[op]
    cost = turn.rate * (end - turn.end) + turn.late_rate * (max(end, turn.due) - max(turn.end, turn.due))
    return float(cost + turn.fine * (int(end > turn.due) - int(turn.end > turn.due)))


@inlined
def _cost_of_shift(queues: Queues, before: int, last: int, shift: int, closely: bool) -> float:
    """Lateness is convex, so its rate as it is now gives a lower bound. Coming earlier may save every fine."""
    if not closely:
        first, final = queues.turns[before], queues.turns[last]
        return float(shift * (final.rates - first.rates) - (shift < 0) * (final.fines - first.fines))
    cost = 0.0
    while before != last:
        before = queues.turns[before].next
        cost += _cost_of_end(queues, before, queues.turns[before].end + shift)
    return cost


@inlined
def _append(
    shop: Shop, graph: ResourceGraph, queues: Queues, tail: Tail, channel: int, stretch: Stretch, closely: bool
) -> Tail:
    previous, end, run, cost = tail
    op, last = stretch
    while op != last:
        op = queues.turns[op].next
        node = graph.nodes[op]
        option = node.option if node.channel == channel else queues.options[queues.kin[op].first_option + channel]
        if option == NONE:
            return previous, end, run, math.inf
        length = shop.options[option].length
        setup, run = changeover_after(shop, graph, previous, run, op, option)
        previous, end = op, max(end + setup, node.release) + length
        cost += _cost_of_end(queues, op, end)
        cost += (shop.weights.setup_time + queues.busy_price[0]) * (setup - node.setup)
        cost += (shop.weights.processing_time + queues.busy_price[0]) * (length - node.length)
        if node.channel == channel and run == node.run:
            shift = end - node.end
            if shift > 0:
                shift = max(shift - queues.turns[last].idle + queues.turns[op].idle, 0)
            cost += _cost_of_shift(queues, op, last, shift, closely)
            return last, queues.turns[last].end + shift, graph.nodes[last].run, cost
    return previous, end, run, cost


@inlined
def least_rise(shop: Shop, graph: ResourceGraph, queues: Queues, one: Stretch, other: Stretch, closely: bool) -> float:
    """On one channel, `one` comes first. If it looks `closely`, it prices each operation that shifts."""
    here, there = queues.turns[one[0]].channel, queues.turns[other[0]].channel
    tail = _append(shop, graph, queues, _start_after(graph, one[0]), here, other, closely)
    if tail[3] == math.inf:
        return math.inf
    tail = _append(
        shop, graph, queues, tail, here, (one[1], other[0] if here == there else queues.lasts[here]), closely
    )
    end, cost = 0, 0.0
    if here != there:
        end, cost = tail[1], tail[3]
        tail = _start_after(graph, other[0])
    tail = _append(shop, graph, queues, tail, there, one, closely)
    tail = _append(shop, graph, queues, tail, there, (other[1], queues.lasts[there]), closely)
    cost += tail[3]
    if cost < math.inf and shop.weights.max_lateness:  # the sums say nothing of that
        return -math.inf
    if shop.weights.makespan:
        cost += shop.weights.makespan * _added_makespan(queues, here, there, max(end, tail[1]))
    return cost


@inlined
def _added_makespan(queues: Queues, here: int, there: int, end: int) -> int:
    was = -FOREVER
    for channel in range(len(queues.lasts)):
        own = queues.turns[queues.lasts[channel]].end
        was = max(was, own)
        if channel != here and channel != there:
            end = max(end, own)
    return end - was
