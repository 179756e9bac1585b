"""Who could do an operation in a gap on a channel, and when. The best such move so far is `memory.chosen`."""

from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import below
from taktline.search.tabu.graph import FAR, DisjunctiveGraph, wide, worker_of
from taktline.search.tabu.iterations import DRAWS, LAST_RESORT, pair, passes_one_just_passed
from taktline.search.tabu.memory import SCALE, TabuMemory
from taktline.search.tabu.moves import load_penalty
from taktline.search.tabu.reinsert import may_lead

Gap = tuple[int, int, int, int]
"""The node to follow, when the operation could start there, the longest path from its end, and that of those
which the move changes and which pass it by. None counts its worker."""


@inlined
def turn_before(graph: DisjunctiveGraph, node: int, op: int) -> int:
    """On the node's worker, were the operation not there."""
    before = wide(graph.turns[node].before)
    return wide(graph.turns[op].before) if before == op else before


@inlined
def turn_after(graph: DisjunctiveGraph, node: int, op: int) -> int:
    after = wide(graph.turns[node].after)
    return wide(graph.turns[op].after) if after == op else after


@inlined
def could_win(memory: TabuMemory, estimate: int, penalty: int) -> bool:
    return bool((estimate * SCALE + penalty) * DRAWS < memory.chosen[0].score)


@inlined
def added_load(graph: DisjunctiveGraph, memory: TabuMemory, op: int, old: int, new: int, length: int) -> int:
    """The penalty for taking the operation from one channel or worker to another, or the same, with this length."""
    if old == new:
        return wide(load_penalty(memory, new, length - graph.nodes[op].length))
    return wide(load_penalty(memory, new, length) + load_penalty(memory, old, -wide(graph.nodes[op].length)))


@inlined
def _is_safe(graph: DisjunctiveGraph, op: int, before: int, after: int, ahead: int) -> bool:
    """Whether nothing that would follow the operation leads to anything that it would follow."""
    steps, behind = graph.steps, turn_after(graph, ahead, op)
    cycle = may_lead(graph, after, ahead) or may_lead(graph, behind, before)
    for index in range(steps[op].first_outbound, steps[op + 1].first_outbound):
        following = wide(graph.outbound[index].op)
        cycle |= may_lead(graph, following, before) or may_lead(graph, following, ahead)
    for index in range(steps[op].first_inbound, steps[op + 1].first_inbound):
        preceding = wide(graph.inbound[index].op)
        cycle |= may_lead(graph, after, preceding) or may_lead(graph, behind, preceding)
    return not cycle


@inlined
def _is_tabu(graph: DisjunctiveGraph, memory: TabuMemory, op: int, option: int, before: int, ahead: int) -> bool:
    """Whether the operation goes back to a channel or worker that it just left, or past one that it just passed."""
    nodes, until, now = graph.nodes, memory.pair_tabu, memory.state[0].iteration
    channel, worker = wide(graph.options[option].channel), wide(graph.workers[option])
    if channel != graph.steps[op].channel:
        return bool(until[pair(op, len(graph.order) + channel)] > now)
    if before == nodes[op].before:
        if worker != worker_of(graph, op) or ahead == graph.turns[op].before:
            return bool(until[pair(op, len(graph.order) + worker)] > now)
        if nodes[ahead].place > nodes[op].place:
            return bool(until[pair(ahead, op)] > now)
        return bool(until[pair(op, wide(graph.turns[ahead].after))] > now)
    return passes_one_just_passed(graph, memory, op, before)


@kernel
def offer(
    graph: DisjunctiveGraph, memory: TabuMemory, move: tuple[int, int, int, int], estimate: int, penalty: int
) -> None:
    """Choose a move, if it is safe and the best so far. One that is tabu and promises no new best is a last resort."""
    op, option, before, ahead = move
    chosen, draw = memory.chosen[0], below(memory.rng, DRAWS)
    score = (estimate * SCALE + penalty) * DRAWS + draw
    if estimate >= memory.state[0].best_cost and _is_tabu(graph, memory, op, option, before, ahead):
        score = LAST_RESORT + draw
    after = wide(graph.nodes[before].after)
    if score < chosen.score and _is_safe(
        graph, op, before, wide(graph.nodes[op].after) if after == op else after, ahead
    ):
        chosen.score, chosen.op, chosen.option, chosen.load_penalty = score, op, option, penalty
        chosen.before, chosen.ahead = before, ahead


@inlined
def _best_turn(graph: DisjunctiveGraph, memory: TabuMemory, op: int, option: int, gap: Gap) -> tuple[int, int]:
    """The best node to follow on the option's worker, and the longest path before and after the operation there.

    Of the worker's turns on the same channel, the gap has allowed for the times, and has settled the order.
    """
    nodes, steps, count = graph.nodes, graph.steps, len(graph.order)
    before, ready, tail, _ = gap
    channel, worker = graph.options[option].channel, graph.workers[option]
    # The path runs forward in time, so the turn is near where the last look at this worker found one.
    ahead = wide(memory.cursors[worker])
    if ahead == op:
        ahead = wide(graph.turns[op].before)
    while ahead < count and nodes[ahead].end > ready:
        ahead = turn_before(graph, ahead, op)
    while ahead < count and steps[ahead].channel == channel and nodes[ahead].place > nodes[before].place:
        ahead = turn_before(graph, ahead, op)
    best, shortest, start = ahead, 4 * FAR, ready
    while True:
        behind = turn_after(graph, ahead, op)
        is_in_queue = behind < count and steps[behind].channel == channel
        if is_in_queue and nodes[behind].place <= nodes[before].place:
            shortest = 4 * FAR
        elif is_in_queue or behind >= count or nodes[behind].tail <= tail:
            break
        elif nodes[behind].end > start:
            if start + nodes[behind].tail < shortest:
                best, shortest = ahead, start + nodes[behind].tail
            start = wide(nodes[behind].end)
        ahead = behind
    memory.cursors[worker] = ahead
    return (ahead, start + tail) if start + tail <= shortest else (best, shortest)


@kernel
def try_workers(graph: DisjunctiveGraph, memory: TabuMemory, op: int, first: int, gap: Gap, longest: int) -> None:
    """Offer the gap with each of a channel's `staffings` from `first`, as far as they take no more than `longest`."""
    before, ready, tail, others = gap
    for row in range(first, wide(graph.staffings[first].stop)):
        option = wide(graph.staffings[row].option)
        channel, length = wide(graph.options[option].channel), wide(graph.options[option].length)
        penalty = added_load(graph, memory, op, wide(graph.steps[op].channel), channel, length)
        if length > longest or not could_win(memory, max(ready + length + tail, others), penalty):
            return
        penalty += added_load(graph, memory, op, worker_of(graph, op), wide(graph.workers[option]), length)
        ahead, around = _best_turn(graph, memory, op, option, gap)
        estimate = max(around + length, others)
        stays = option == graph.steps[op].option and before == graph.nodes[op].before
        if not stays and could_win(memory, estimate, penalty):
            offer(graph, memory, (op, option, before, ahead), estimate, penalty)
