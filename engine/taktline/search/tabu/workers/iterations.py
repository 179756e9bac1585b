"""The iterations of the tabu search in a graph with workers. Its window is always the whole graph."""

from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined
from taktline.jit.random_state import below
from taktline.search.params import TABU
from taktline.search.tabu.graph import DisjunctiveGraph, changeover, choose, join, join_turns, wide, worker_of
from taktline.search.tabu.iterations import keep_if_best, pair
from taktline.search.tabu.memory import TabuMemory
from taktline.search.tabu.path import critical_step, longest_path
from taktline.search.tabu.reinsert import carry
from taktline.search.tabu.timing import time_with_workers
from taktline.search.tabu.workers.moves import choose_move


@inlined
def _trace_path(graph: DisjunctiveGraph, memory: TabuMemory, op: int) -> int:
    """Follow a longest path from the operation into `memory.path`, and return its size."""
    nodes, count, size = graph.nodes, len(graph.order), 0
    while op < count:
        memory.path[size] = op
        size += 1
        rest, after, behind = nodes[op].tail - nodes[op].length, wide(nodes[op].after), wide(graph.turns[op].after)
        step = critical_step(graph, op, rest)
        if behind < count and nodes[behind].tail == rest and (step >= count or below(memory.rng, 2)):
            step = behind
        stays = nodes[after].tail + changeover(graph, op, after) == rest
        op = after if stays and (step >= count or below(memory.rng, 2)) else step
    return size


@inlined
def _forbid_undoing(graph: DisjunctiveGraph, memory: TabuMemory) -> None:
    """Before the move, forbid going back to the channel or worker that it leaves, or past the last that it passes."""
    nodes, move, count = graph.nodes, memory.chosen[0], len(graph.order)
    op, until = move.op, memory.state[0].iteration + TABU.tenure + below(memory.rng, TABU.tenure_spread)
    changes_worker = graph.workers[move.option] != worker_of(graph, op)
    if changes_worker:
        memory.pair_tabu[pair(op, count + worker_of(graph, op))] = until
    if graph.options[move.option].channel != graph.steps[op].channel:
        memory.pair_tabu[pair(op, count + graph.steps[op].channel)] = until + TABU.transfer_tenure
    elif nodes[move.before].place > nodes[op].place:
        memory.pair_tabu[pair(op, move.before)] = until
    elif move.before != nodes[op].before:
        memory.pair_tabu[pair(wide(nodes[move.before].after), op)] = until
    elif not changes_worker:
        memory.pair_tabu[pair(op, move.ahead)] = until


@inlined
def _relink(graph: DisjunctiveGraph, memory: TabuMemory) -> None:
    nodes, turns, move = graph.nodes, graph.turns, memory.chosen[0]
    op = move.op
    join(graph, wide(nodes[op].before), wide(nodes[op].after))
    join_turns(graph, wide(turns[op].before), wide(turns[op].after))
    memory.loads[graph.steps[op].channel] -= nodes[op].length
    memory.loads[worker_of(graph, op)] -= nodes[op].length
    choose(graph, op, move.option)
    memory.loads[graph.steps[op].channel] += nodes[op].length
    memory.loads[worker_of(graph, op)] += nodes[op].length
    join(graph, op, wide(nodes[move.before].after))
    join(graph, move.before, op)
    join_turns(graph, op, wide(turns[move.ahead].after))
    join_turns(graph, move.ahead, op)


@inlined
def _reorder(graph: DisjunctiveGraph, memory: TabuMemory, op: int) -> tuple[int, int]:
    """Put the operation before all that follow it, and then carry it past all that it follows.

    Gives the first and the last place that have changed.
    """
    nodes, order, was = graph.nodes, graph.order, wide(graph.nodes[op].place)
    first = min(was, nodes[nodes[op].after].place, nodes[graph.turns[op].after].place)
    for place in range(was, first, -1):
        order[place] = order[place - 1]
        nodes[order[place]].place = place
    order[first], nodes[op].place = op, first
    last = max(first, nodes[nodes[op].before].place, nodes[graph.turns[op].before].place)
    for index in range(graph.steps[op].first_inbound, graph.steps[op + 1].first_inbound):
        last = max(last, nodes[graph.inbound[index].op].place)
    carry(graph, memory, op, wide(last), wide(1), True)
    return wide(first), wide(max(last, was))


@entry
def iterate_with_workers(graph: DisjunctiveGraph, memory: TabuMemory, iterations: int) -> bool:
    """Make so many moves at most, and say whether the run has ended."""
    graph, memory = by_reference(graph), by_reference(memory)
    state, move = memory.state[0], memory.chosen[0]
    for _ in range(iterations):
        state.iteration += 1
        cost, first = longest_path(graph, memory)
        keep_if_best(graph, memory, cost)
        if cost <= state.bound or state.iteration >= state.last_iteration:
            return True
        choose_move(graph, memory, _trace_path(graph, memory, first))
        if move.op < 0:
            return True
        _forbid_undoing(graph, memory)
        _relink(graph, memory)
        time_with_workers(graph, *_reorder(graph, memory, move.op))
        state.load_penalty += move.load_penalty
    return False
