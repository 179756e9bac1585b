"""Finding a critical path through the window."""

from taktline.jit.kernel import inlined
from taktline.jit.random_state import below
from taktline.search.tabu.graph import FAR, DisjunctiveGraph, changeover, lag, wide
from taktline.search.tabu.memory import TabuMemory


@inlined
def find_entries(graph: DisjunctiveGraph, memory: TabuMemory) -> None:
    """Note where paths can come into the window."""
    state, nodes, steps = memory.state[0], graph.nodes, graph.steps
    for channel in range(len(graph.channels)):
        memory.fences[channel] = len(graph.order) + channel
    for op in graph.order[: state.low]:
        memory.fences[steps[op].channel] = op
    state.entries = 0
    for op in graph.order[state.low : state.high]:
        enters = steps[op].release > 0 or steps[op].first_inbound == steps[op + 1].first_inbound
        for index in range(steps[op].first_inbound, steps[op + 1].first_inbound):
            enters |= nodes[graph.inbound[index].op].place < state.low
        if enters:
            memory.entries[state.entries] = op
            state.entries += 1


@inlined
def arrival(graph: DisjunctiveGraph, op: int, low: int) -> int:
    """When the lot comes to an entry from before the window. A path that starts later would be only part of one."""
    nodes, steps = graph.nodes, graph.steps
    if graph.plain:
        return wide(nodes[nodes[op].previous_step].end)
    ready = wide(steps[op].release)
    for link in graph.inbound[steps[op].first_inbound : steps[op + 1].first_inbound]:
        if nodes[link.op].place < low:
            wait = lag(graph, link.wait, steps[link.op].channel, wide(steps[op].channel))
            ready = max(ready, nodes[link.op].end + wait)
    return ready


@inlined
def longest_path(graph: DisjunctiveGraph, memory: TabuMemory) -> tuple[int, int]:
    """The length of the longest path through the window, and its first operation there; of equals, any."""
    state, nodes = memory.state[0], graph.nodes
    salt = below(memory.rng, FAR)
    longest = -FAR * FAR
    for entry in memory.entries[: state.entries]:
        longest = max(longest, (arrival(graph, wide(entry), state.low) + nodes[entry].tail) * FAR + (entry ^ salt))
    for fence in memory.fences:
        op = wide(nodes[fence].after)
        if nodes[op].place < state.high:
            set_up = nodes[fence].end + changeover(graph, wide(fence), op)
            longest = max(longest, (set_up + nodes[op].tail) * FAR + (op ^ salt))
    return longest // FAR, (longest % FAR) ^ salt


@inlined
def critical_step(graph: DisjunctiveGraph, op: int, rest: int) -> int:
    """A next step of the lot that accounts for the rest of the path, or else the node for no step."""
    nodes, steps = graph.nodes, graph.steps
    if graph.plain:
        return wide(nodes[op].next_step) if nodes[nodes[op].next_step].tail == rest else len(nodes) - 1
    for index in range(steps[op].first_outbound, steps[op + 1].first_outbound):
        link = graph.outbound[index]
        if nodes[link.op].tail + lag(graph, link.wait, wide(steps[op].channel), steps[link.op].channel) == rest:
            return wide(link.op)
    return len(nodes) - 1


@inlined
def trace_path(graph: DisjunctiveGraph, memory: TabuMemory, op: int) -> int:
    """Follow a longest path from the operation to the window's end, into `memory.path`, and return its size."""
    nodes, high = graph.nodes, memory.state[0].high
    size = 0
    while nodes[op].place < high:
        memory.path[size] = op
        size += 1
        rest, after = nodes[op].tail - nodes[op].length, wide(nodes[op].after)
        step = critical_step(graph, op, rest)
        stays = nodes[after].tail + changeover(graph, op, after) == rest
        op = after if stays and (step == len(nodes) - 1 or below(memory.rng, 2)) else step
    return size
