"""First plans: share the work out over the channels, then let each free channel take its most urgent lot."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Floats, Ints, Table
from taktline.jit.heap import pop, push
from taktline.jit.kernel import entry, inlined
from taktline.search.tabu.graph import FAR, DisjunctiveGraph, wide


class DispatchState(NamedTuple):
    """Room to play a plan through in order of time. Heaps hold `key * FAR + item`."""

    events: Ints
    """A heap by time of operations whose lots arrive and, numbered after them, channels that fall free."""
    queues: Ints
    """A heap by urgency for each channel."""
    queue_starts: Ints
    busy: Ints
    awaited: Ints
    arrivals: Ints


def new_dispatch_state(graph: DisjunctiveGraph) -> DispatchState:
    """Room for any choice of options."""
    count, channels = len(graph.order), len(graph.channels)
    room = np.bincount(graph.options["channel"], minlength=channels) + 1
    return DispatchState(
        events=np.zeros(count + channels + 1, np.int64),
        queues=np.zeros(room.sum(), np.int64),
        queue_starts=np.cumsum(room) - room,
        busy=np.zeros(channels, np.bool_),
        awaited=np.zeros(count, np.int64),
        arrivals=np.zeros(count, np.int64),
    )


@inlined
def hand_on(state: DispatchState, links: Table, end: int) -> None:
    """Send a lot on to its next steps."""
    for link in links:
        state.arrivals[link.op] = max(state.arrivals[link.op], end + link.wait)
        state.awaited[link.op] -= 1
        if state.awaited[link.op] == 0:
            push(state.events, state.arrivals[link.op] * FAR + link.op)


@entry
def dispatch(
    graph: DisjunctiveGraph, state: DispatchState, options: Ints, urgency: Ints, backward: bool, order: Ints
) -> None:
    """Fill `order` so that no channel idles while a lot waits for it, working from the start or from the end."""
    count, steps, placed = len(order), graph.steps, 0
    for op in range(count):
        inbound = wide(steps[op + 1].first_inbound) - wide(steps[op].first_inbound)
        outbound = wide(steps[op + 1].first_outbound) - wide(steps[op].first_outbound)
        state.awaited[op] = outbound if backward else inbound
        state.arrivals[op] = max(0, steps[op].due_tail if backward else steps[op].release)
        if state.awaited[op] == 0:
            push(state.events, state.arrivals[op] * FAR + op)
    while state.events[0]:
        now, item = divmod(pop(state.events), FAR)
        channel = wide(graph.options[options[item]].channel) if item < count else item - count
        queue = state.queues[state.queue_starts[channel] :]
        if item < count:
            push(queue, item - urgency[item] * FAR)
            if not state.busy[channel]:
                state.busy[channel] = True
                push(state.events, now * FAR + count + channel)
        elif queue[0]:
            op = pop(queue) % FAR
            order[count - 1 - placed if backward else placed] = op
            placed += 1
            end = now + graph.options[options[op]].length
            push(state.events, end * FAR + item)
            if backward:
                hand_on(state, graph.inbound[steps[op].first_inbound : steps[op + 1].first_inbound], end)
            else:
                hand_on(state, graph.outbound[steps[op].first_outbound : steps[op + 1].first_outbound], end)
        else:
            state.busy[channel] = False


@entry
def share_out(graph: DisjunctiveGraph, turns: Ints, full: float, options: Ints, loads: Floats) -> None:
    """Let each operation in turn change to its quickest option, where time counts for more as a load nears `full`."""
    for op in turns:
        loads[graph.options[options[op]].channel] -= graph.options[options[op]].length
        cheapest = np.inf
        for option in range(graph.steps[op].first_option, graph.steps[op + 1].first_option):
            length = graph.options[option].length
            price = length * (1 + ((loads[graph.options[option].channel] + length / 2) / full) ** 4)
            if price < cheapest:
                options[op], cheapest = option, price
        loads[graph.options[options[op]].channel] += graph.options[options[op]].length
