"""The moves that could shorten a critical path: along a block, to another channel, or to another worker or turn."""

from taktline.jit.kernel import inlined
from taktline.search.tabu.graph import FAR, DisjunctiveGraph, changeover, head, lot_ready, lot_tail, wide
from taktline.search.tabu.iterations import LAST_RESORT
from taktline.search.tabu.memory import TabuMemory
from taktline.search.tabu.moves import best_gap, gap_times
from taktline.search.tabu.workers.staffing import added_load, could_win, offer, try_workers, turn_after, turn_before


@inlined
def _ready_but_for_channel(graph: DisjunctiveGraph, other: int, op: int) -> int:
    """When another operation's lot and worker are ready, were this one not there."""
    worker_free = wide(graph.nodes[turn_before(graph, other, op)].end)
    return max(lot_ready(graph, other, wide(graph.steps[other].channel)), worker_free)


@inlined
def _tail_but_for_channel(graph: DisjunctiveGraph, other: int, op: int) -> int:
    worker_tail = wide(graph.nodes[turn_after(graph, other, op)].tail)
    return max(lot_tail(graph, other, wide(graph.steps[other].channel)), worker_tail)


@inlined
def _free_for(graph: DisjunctiveGraph, before: int, op: int) -> int:
    return wide(graph.nodes[before].end + changeover(graph, before, op))


@inlined
def _onward_from(graph: DisjunctiveGraph, op: int, after: int) -> int:
    return wide(graph.nodes[after].tail + changeover(graph, op, after))


@inlined
def _try_later(graph: DisjunctiveGraph, memory: TabuMemory, op: int, first: int, last: int, anywhere: bool) -> None:
    """Behind the `last` of its block, or `anywhere` up to there. `first` is its channel's in `staffings`."""
    nodes, channel = graph.nodes, wide(graph.steps[op].channel)
    ready, tail = lot_ready(graph, op, channel), lot_tail(graph, op, channel)
    shortest = wide(graph.options[graph.staffings[first].option].length)
    saving = added_load(graph, memory, op, channel, channel, shortest)
    before, other = wide(nodes[op].before), wide(nodes[op].after)
    end, others = wide(nodes[before].end), -FAR
    while before != last:
        end = max(end + changeover(graph, before, other), _ready_but_for_channel(graph, other, op))
        end += nodes[other].length
        others = max(others, end + _tail_but_for_channel(graph, other, op))
        if not could_win(memory, max(others, end + shortest + tail), saving):
            return
        before, other = other, wide(nodes[other].after)
        if anywhere or before == last:
            start, rest = max(ready, end + changeover(graph, before, op)), max(tail, _onward_from(graph, op, other))
            if could_win(memory, start + shortest + rest, saving):
                try_workers(graph, memory, op, first, (before, start, rest, others), wide(FAR))


@inlined
def _try_earlier(graph: DisjunctiveGraph, memory: TabuMemory, op: int, first: int, front: int, anywhere: bool) -> None:
    """Ahead of the `front` of its block, or `anywhere` up to there."""
    nodes, channel = graph.nodes, wide(graph.steps[op].channel)
    ready, tail = lot_ready(graph, op, channel), lot_tail(graph, op, channel)
    shortest = wide(graph.options[graph.staffings[first].option].length)
    saving = added_load(graph, memory, op, channel, channel, shortest)
    other, after = wide(nodes[op].before), wide(nodes[op].after)
    onward, others = wide(nodes[after].tail), -FAR
    while after != front:
        onward = max(onward + changeover(graph, other, after), _tail_but_for_channel(graph, other, op))
        onward += nodes[other].length
        others = max(others, _ready_but_for_channel(graph, other, op) + onward)
        if not could_win(memory, max(others, ready + shortest + onward), saving):
            return
        other, after = wide(nodes[other].before), other
        if anywhere or after == front:
            start, rest = max(ready, _free_for(graph, other, op)), max(tail, onward + changeover(graph, op, after))
            if could_win(memory, start + shortest + rest, saving):
                try_workers(graph, memory, op, first, (other, start, rest, others), wide(FAR))


@inlined
def _try_in_place(graph: DisjunctiveGraph, memory: TabuMemory, op: int, first: int) -> None:
    """With a quicker worker, or with any other if the path comes or goes by its own."""
    nodes, node, channel = graph.nodes, graph.nodes[op], wide(graph.steps[op].channel)
    ready = max(lot_ready(graph, op, channel), _free_for(graph, wide(node.before), op))
    tail = max(lot_tail(graph, op, channel), _onward_from(graph, op, wide(node.after)))
    longest = nodes[op].end + node.tail - node.length - ready - tail - 1
    try_workers(graph, memory, op, first, (wide(node.before), ready, tail, wide(-FAR)), wide(longest))


@inlined
def _try_elsewhere(graph: DisjunctiveGraph, memory: TabuMemory, op: int, first: int) -> None:
    """In its best gap on another channel."""
    node, option = graph.nodes[op], wide(graph.staffings[first].option)
    channel, shortest = wide(graph.options[option].channel), wide(graph.options[option].length)
    closed = _free_for(graph, wide(node.before), wide(node.after)) + graph.nodes[node.after].tail
    penalty = added_load(graph, memory, op, wide(graph.steps[op].channel), channel, shortest)
    if could_win(memory, closed, penalty):
        before, path = best_gap(graph, memory, op, option)
        if could_win(memory, path, penalty):
            free, onward = gap_times(graph, before, option)
            ready, tail = max(lot_ready(graph, op, channel), free), max(lot_tail(graph, op, channel), onward)
            try_workers(graph, memory, op, first, (before, ready, tail, closed), wide(FAR))


@inlined
def _try_trading_turns(graph: DisjunctiveGraph, memory: TabuMemory, op: int, other: int) -> None:
    """The worker does the next operation of the path first."""
    early, late = graph.nodes[op], graph.nodes[other]
    other_end = max(_ready_but_for_channel(graph, other, op), _free_for(graph, wide(late.before), other)) + late.length
    other_tail = max(
        lot_tail(graph, other, wide(graph.steps[other].channel)), _onward_from(graph, other, wide(late.after))
    )
    channel = wide(graph.steps[op].channel)
    ready = max(lot_ready(graph, op, channel), _free_for(graph, wide(early.before), op), other_end)
    tail = max(lot_tail(graph, op, channel), _onward_from(graph, op, wide(early.after)))
    tail = max(tail, wide(graph.nodes[graph.turns[other].after].tail))
    estimate = max(other_end + other_tail, ready + early.length + tail)
    if could_win(memory, estimate, wide(0)):
        offer(graph, memory, (op, wide(graph.steps[op].option), wide(early.before), other), estimate, wide(0))


@inlined
def _try_block(graph: DisjunctiveGraph, memory: TabuMemory, front: int, back: int) -> None:
    """The moves of the operations at these places of the path, which follow each other on a channel."""
    nodes, first, last = graph.nodes, wide(memory.path[front]), wide(memory.path[back])
    # Changeovers apart, only another first or last operation can shorten a block, and only if more holds it up.
    setups = len(graph.families) > 0
    front_helps = setups or head(graph, first) > nodes[nodes[first].before].end
    back_helps = setups or nodes[last].tail - nodes[last].length > nodes[nodes[last].after].tail
    for index in range(front, back + 1):
        op = wide(memory.path[index])
        row = wide(graph.steps[op].first_option)
        while row < graph.steps[op + 1].first_option:
            if graph.options[graph.staffings[row].option].channel != graph.steps[op].channel:
                _try_elsewhere(graph, memory, op, row)
            else:
                _try_in_place(graph, memory, op, row)
                leads, ends = setups or (op == first and front_helps), setups or (op == last and back_helps)
                if op != last and (leads or back_helps):
                    _try_later(graph, memory, op, row, last, leads)
                if op != first and (ends or front_helps):
                    _try_earlier(graph, memory, op, row, first, ends)
            row = wide(graph.staffings[row].stop)


@inlined
def choose_move(graph: DisjunctiveGraph, memory: TabuMemory, size: int) -> None:
    """Leave the best move for the path in `memory.chosen`, whose operation is -1 if there is none."""
    memory.chosen[0].op, memory.chosen[0].score = -1, 2 * LAST_RESORT
    for channel in range(len(graph.channels)):
        memory.cursors[channel] = len(graph.order) + channel
    front = wide(0)
    for index in range(size):
        op, following = wide(memory.path[index]), wide(memory.path[min(index + 1, size - 1)])
        if graph.nodes[op].after != following:
            _try_block(graph, memory, front, index)
            front = index + 1
            if graph.turns[op].after == following:
                _try_trading_turns(graph, memory, op, following)
