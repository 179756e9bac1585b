"""The moves that could shorten a critical path, each with an estimate of the longest path that it would leave.

A block is a stretch of the path on one channel. Operations slide to and from its two ends (the neighbourhood N7 of
Zhang, Li, Guan and Rao), or go to their best place on another channel (after Mastrolilli and Gambardella).
"""

from taktline.jit.kernel import inlined
from taktline.jit.random_state import below
from taktline.search.params import TABU
from taktline.search.tabu.graph import FAR, DisjunctiveGraph, changeover, head, lot_ready, lot_tail, switch, wide
from taktline.search.tabu.memory import SCALE, TabuMemory

Stretch = tuple[int, int, int, int, int, int]
"""Operations in a row on a channel: the first, the last, and the longest paths through them that come and go
by the channel, come with a lot, go with a lot, and do both. Joining two is O(1), and so is each estimate."""


@inlined
def alone(graph: DisjunctiveGraph, op: int, channel: int) -> Stretch:
    """A stretch of one operation."""
    length, ready, tail = wide(graph.nodes[op].length), lot_ready(graph, op, channel), lot_tail(graph, op, channel)
    return op, op, length, ready + length, length + tail, ready + length + tail


@inlined
def then(graph: DisjunctiveGraph, early: Stretch, late: Stretch) -> Stretch:
    """One stretch followed by another."""
    first, early_last, early_work, early_end, early_tail, early_path = early
    late_first, last, late_work, late_end, late_tail, late_path = late
    setup = changeover(graph, early_last, late_first)
    return (
        first,
        last,
        early_work + setup + late_work,
        max(early_end + setup + late_work, late_end),
        max(early_tail, early_work + setup + late_tail),
        max(early_path, late_path, early_end + setup + late_tail),
    )


@inlined
def between(graph: DisjunctiveGraph, before: int, stretch: Stretch, after: int) -> int:
    """The longest path through a stretch that is put between two nodes."""
    first, last, work, end, tail, path = stretch
    free = graph.nodes[before].end + changeover(graph, before, first)
    onward = graph.nodes[after].tail + changeover(graph, last, after)
    return wide(max(path, free + tail, max(end, free + work) + onward))


@inlined
def note(memory: TabuMemory, count: int, op: int, option: int, before: int, estimate: int, load_penalty: int) -> int:
    """Add a move to the list, and return the list's new size."""
    move = memory.moves[count]
    move.op, move.option, move.before, move.estimate, move.load_penalty = op, option, before, estimate, load_penalty
    return count + 1


@inlined
def list_front_slides(graph: DisjunctiveGraph, memory: TabuMemory, count: int, front: int, last: int) -> int:
    """The operation at `front` of the path goes behind each up to `last`, and each of those goes ahead of it."""
    anchor = wide(memory.path[front])
    channel, before = wide(graph.steps[anchor].channel), wide(graph.nodes[anchor].before)
    single = alone(graph, anchor, channel)
    with_anchor = passed = single
    for index in range(front + 1, last + 1):
        op = wide(memory.path[index])
        other, after = alone(graph, op, channel), wide(graph.nodes[op].after)
        if index == front + 1:
            passed = other
        else:
            passed = then(graph, passed, other)
            estimate = between(graph, before, then(graph, other, with_anchor), after)
            count = note(memory, count, op, wide(graph.steps[op].option), before, estimate, wide(0))
        estimate = between(graph, before, then(graph, passed, single), after)
        count = note(memory, count, anchor, wide(graph.steps[anchor].option), op, estimate, wide(0))
        with_anchor = then(graph, with_anchor, other)
    return count


@inlined
def list_back_slides(graph: DisjunctiveGraph, memory: TabuMemory, count: int, first: int, back: int) -> int:
    """The operation at `back` of the path goes ahead of each from `first` on, and each of those goes behind it."""
    anchor = wide(memory.path[back])
    channel, after = wide(graph.steps[anchor].channel), wide(graph.nodes[anchor].after)
    single = alone(graph, anchor, channel)
    with_anchor = passed = single
    for index in range(back - 1, first - 1, -1):
        op = wide(memory.path[index])
        other, before = alone(graph, op, channel), wide(graph.nodes[op].before)
        if index == back - 1:
            passed = other
        else:
            passed = then(graph, other, passed)
            estimate = between(graph, before, then(graph, with_anchor, other), after)
            count = note(memory, count, op, wide(graph.steps[op].option), anchor, estimate, wide(0))
        estimate = between(graph, before, then(graph, single, passed), after)
        count = note(memory, count, anchor, wide(graph.steps[anchor].option), before, estimate, wide(0))
        with_anchor = then(graph, other, with_anchor)
    return count


@inlined
def list_slides(graph: DisjunctiveGraph, memory: TabuMemory, count: int, front: int, back: int) -> int:
    """The moves within one block."""
    nodes, first, last = graph.nodes, wide(memory.path[front]), wide(memory.path[back])
    # Changeovers apart, only another first or last operation can shorten a block, and only if its lot holds it up.
    setups = len(graph.families) > 0
    front_helps = setups or head(graph, first) > nodes[nodes[first].before].end
    back_helps = setups or nodes[last].tail - nodes[last].length > nodes[nodes[last].after].tail
    for index in range(front, back if setups else front + front_helps):
        count = list_front_slides(
            graph, memory, count, index, back if index == front else min(back - 1, index + TABU.reach)
        )
    return list_back_slides(graph, memory, count, front + front_helps, back) if back_helps else count


@inlined
def gap_times(graph: DisjunctiveGraph, before: int, option: int) -> tuple[int, int]:
    """When the channel is set up for an option that follows this node, and the longest path on along the channel."""
    after = wide(graph.nodes[before].after)
    free, onward = wide(graph.nodes[before].end), wide(graph.nodes[after].tail)
    if len(graph.families):
        free += switch(graph, wide(graph.steps[before].option), option)
        onward += switch(graph, option, wide(graph.steps[after].option)) if after < len(graph.order) else 0
    return free, onward


@inlined
def best_gap(graph: DisjunctiveGraph, memory: TabuMemory, op: int, option: int) -> tuple[int, int]:
    """The best node for the operation to follow on another channel, and the longest path through it there."""
    nodes, state = graph.nodes, memory.state[0]
    channel, length = wide(graph.options[option].channel), graph.options[option].length
    ready, tail = lot_ready(graph, op, channel), lot_tail(graph, op, channel)
    # The path runs forward in time, so the gap is near where the last look at this channel found one.
    before = wide(memory.cursors[channel])
    while nodes[before].end > ready and nodes[before].place >= state.low:
        before = wide(nodes[before].before)
    while nodes[nodes[before].after].end <= ready and nodes[nodes[before].after].place < state.high:
        before = wide(nodes[before].after)
    memory.cursors[channel] = before
    best, shortest = before, FAR * 4
    while True:
        after = wide(nodes[before].after)
        free, onward = gap_times(graph, before, option)
        path = max(ready, free) + length + max(tail, onward)
        if path < shortest:
            best, shortest = before, path
        if nodes[after].tail <= tail or nodes[after].place >= state.high:
            return best, shortest
        before = after


@inlined
def load_penalty(memory: TabuMemory, channel: int, work: int) -> float:
    """What more work on a channel counts for: all of its length if the channel has no time to spare, else less."""
    state = memory.state[0]
    share = min(1.0, (memory.loads[channel] + work / 2) / state.best_cost)
    return float(work * share * share * state.load_weight * SCALE)


@inlined
def list_transfers(graph: DisjunctiveGraph, memory: TabuMemory, count: int, op: int) -> int:
    """The moves of one operation to its other channels."""
    step, before, after = graph.steps[op], wide(graph.nodes[op].before), wide(graph.nodes[op].after)
    closed = graph.nodes[before].end + changeover(graph, before, after) + graph.nodes[after].tail
    relief = load_penalty(memory, wide(step.channel), -wide(graph.nodes[op].length))
    for option in range(wide(step.first_option), wide(graph.steps[op + 1].first_option)):
        if option != step.option:
            gap, path = best_gap(graph, memory, op, option)
            added = load_penalty(memory, wide(graph.options[option].channel), wide(graph.options[option].length))
            count = note(memory, count, op, option, gap, max(path, closed), wide(added + relief))
    return count


@inlined
def list_moves(graph: DisjunctiveGraph, memory: TabuMemory, size: int) -> int:
    """Fill `memory.moves` for the path, and return how many there are."""
    count = front = wide(0)
    for index in range(size):
        if index + 1 == size or graph.nodes[memory.path[index]].after != memory.path[index + 1]:
            if index > front:
                count = list_slides(graph, memory, count, front, index)
            front = index + 1
    if len(graph.options) > len(graph.order):
        for channel in range(len(graph.channels)):
            memory.cursors[channel] = memory.fences[channel]
        first = below(memory.rng, size - TABU.most_transfers + 1) if size > TABU.most_transfers else 0
        for op in memory.path[first : min(size, first + TABU.most_transfers)]:
            count = list_transfers(graph, memory, count, wide(op))
    return count
