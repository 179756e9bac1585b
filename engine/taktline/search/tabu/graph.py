"""The shop as a graph: operations joined along their routes and, in turn, on their channels.

A plan's cost is the longest path. Nodes are numbered operations first, then an opening for each channel, which
ends when the channel is ready, a closing for each channel, and one node that stands for no step at all.

Where options name workers, each worker is one more channel, and an operation is also joined in turn on its worker.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.jit.kernel import inlined
from taktline.timetabler.changeovers import changeover_between

FAR = 2**30
"""Later than any time or place. Times are kept in 32 bits, so that more of the graph stays in the cache."""

NODE = np.dtype(
    [
        ("end", "i4"),  # the longest path to here, the operation included
        ("tail", "i4"),  # the longest path from here, the operation included
        ("length", "i4"),
        ("place", "i4"),  # in `DisjunctiveGraph.order`
        ("before", "u4"),  # the neighbours on its channel
        ("after", "u4"),
        ("previous_step", "u4"),  # the neighbours on its route, in a plain graph
        ("next_step", "u4"),
    ]
)
STEP = np.dtype(
    [
        ("option", "u4"),
        ("channel", "u4"),
        ("first_option", "u4"),  # these three ranges end where the next step's begin
        ("first_inbound", "u4"),
        ("first_outbound", "u4"),
        ("lot", "u4"),
        ("release", "i4"),
        ("due_tail", "i4"),  # what is added to its end to give its cost; -FAR if its end costs nothing
    ]
)
OPTION = np.dtype([("channel", "u4"), ("length", "i4")])
FAMILY = np.dtype([("family", "i4"), ("repeat", "i4"), ("row", "u4"), ("column", "u4")])
LINK = np.dtype([("op", "u4"), ("wait", "i4")])
CHANNEL = np.dtype([("machine", "u4"), ("center", "u4")])
TURN = np.dtype([("before", "u4"), ("after", "u4")])
STAFFING = np.dtype([("option", "u4"), ("stop", "u4")])


class DisjunctiveGraph(NamedTuple):
    """A shop and one plan for it."""

    nodes: Table
    steps: Table
    order: Ints
    """The operations, each after all that it waits for."""
    options: Table
    inbound: Table
    outbound: Table
    channels: Table
    families: Table
    """Beside `options`, and then one for each opening; empty if there are no changeovers."""
    changeovers: Ints
    """Between two families, at the first one's `row` plus the second one's `column`."""
    transports: Ints
    """From work centre to work centre; empty if there are none."""
    workers: Ints
    """Beside `options`: each one's worker, as a row of `channels`. This and the next two are empty without workers."""
    turns: Table
    """Beside `nodes`: the neighbours on its worker."""
    staffings: Table
    """Each operation's options again, by channel and then by length. Those on one channel go up to `stop`."""
    plain: bool
    """Routes are chains without waits, releases, due times or changeovers, so that `nodes` alone gives the times."""


wide = cast(Callable[[float], int], np.int64)
"""A field as a 64-bit number. With one type for all whole numbers, each kernel is compiled only once."""


@inlined
def head(graph: DisjunctiveGraph, op: int) -> int:
    """When the operation starts."""
    return wide(graph.nodes[op].end - graph.nodes[op].length)


@inlined
def switch(graph: DisjunctiveGraph, first: int, second: int) -> int:
    """The changeover between two options on one channel."""
    early, late = graph.families[first], graph.families[second]
    same_family = early.family == late.family
    is_set_up = False  # a graph has no changeover without its operation
    return wide(changeover_between(graph.changeovers, same_family, is_set_up, early.row, late.column, late.repeat))


@inlined
def changeover(graph: DisjunctiveGraph, first: int, second: int) -> int:
    """The changeover between two nodes on one channel."""
    if graph.plain or len(graph.families) == 0 or second >= len(graph.order):
        return 0
    return switch(graph, wide(graph.steps[first].option), wide(graph.steps[second].option))


@inlined
def lag(graph: DisjunctiveGraph, wait: int, source: int, target: int) -> int:
    """The least time between two steps of a lot, on these channels."""
    if len(graph.transports) == 0 or graph.channels[source].machine == graph.channels[target].machine:
        return wait
    return max(wait, wide(graph.transports[graph.channels[source].center, graph.channels[target].center]))


@inlined
def lot_ready(graph: DisjunctiveGraph, op: int, channel: int) -> int:
    """When the lot can be at the channel for this operation."""
    nodes, steps = graph.nodes, graph.steps
    if graph.plain:
        return wide(nodes[nodes[op].previous_step].end)
    ready = wide(steps[op].release)
    for index in range(steps[op].first_inbound, steps[op + 1].first_inbound):
        link = graph.inbound[index]
        ready = max(ready, nodes[link.op].end + lag(graph, link.wait, steps[link.op].channel, channel))
    return ready


@inlined
def lot_tail(graph: DisjunctiveGraph, op: int, channel: int) -> int:
    """The longest path that follows the lot from this operation's end on the channel."""
    nodes, steps = graph.nodes, graph.steps
    if graph.plain:
        return wide(nodes[nodes[op].next_step].tail)
    tail = wide(steps[op].due_tail)
    for index in range(steps[op].first_outbound, steps[op + 1].first_outbound):
        link = graph.outbound[index]
        tail = max(tail, nodes[link.op].tail + lag(graph, link.wait, channel, steps[link.op].channel))
    return tail


@inlined
def join(graph: DisjunctiveGraph, first: int, second: int) -> None:
    """Make two nodes neighbours on their channel."""
    graph.nodes[first].after = second
    graph.nodes[second].before = first


@inlined
def join_turns(graph: DisjunctiveGraph, first: int, second: int) -> None:
    """Make two nodes neighbours on their worker."""
    graph.turns[first].after = second
    graph.turns[second].before = first


@inlined
def worker_of(graph: DisjunctiveGraph, op: int) -> int:
    return wide(graph.workers[graph.steps[op].option])


@inlined
def choose(graph: DisjunctiveGraph, op: int, option: int) -> None:
    """Give the operation the channel and the length of one of its options."""
    graph.steps[op].option = option
    graph.steps[op].channel = graph.options[option].channel
    graph.nodes[op].length = graph.options[option].length
