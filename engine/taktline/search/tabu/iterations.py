"""The tabu search itself: make the best move that doesn't undo a recent one, again and again."""

from taktline.jit.kernel import entry, inlined
from taktline.jit.random_state import below
from taktline.search.params import TABU
from taktline.search.tabu.graph import FAR, DisjunctiveGraph, wide, worker_of
from taktline.search.tabu.memory import PAIRS, SCALE, TabuMemory
from taktline.search.tabu.moves import list_moves
from taktline.search.tabu.path import find_entries, longest_path, trace_path
from taktline.search.tabu.reinsert import is_safe, reinsert

DRAWS = 1024
"""Equal moves are told apart by a random number below this."""
LAST_RESORT = 2**60


@inlined
def pair(first: int, second: int) -> int:
    """Where the tabu on running two operations in this order is kept. A rare clash only forbids a move too many."""
    return ((first * 0x9E3779B1 + second) * 0x85EBCA6B >> 19) % PAIRS


@inlined
def is_tabu(graph: DisjunctiveGraph, memory: TabuMemory, op: int, option: int, before: int) -> bool:
    """Whether the move takes the operation back to a channel that it has just left, or past one that it just passed."""
    if option != graph.steps[op].option:
        return bool(memory.option_tabu[option] > memory.state[0].iteration)
    return passes_one_just_passed(graph, memory, op, before)


@inlined
def passes_one_just_passed(graph: DisjunctiveGraph, memory: TabuMemory, op: int, before: int) -> bool:
    """On its way to another gap on its own channel."""
    nodes, now, other = graph.nodes, memory.state[0].iteration, op
    if nodes[before].place > nodes[op].place:
        while other != before:
            other = wide(nodes[other].after)
            if memory.pair_tabu[pair(other, op)] > now:
                return True
    else:
        while nodes[other].before != before:
            other = wide(nodes[other].before)
            if memory.pair_tabu[pair(op, other)] > now:
                return True
    return False


@inlined
def forbid_undoing(graph: DisjunctiveGraph, memory: TabuMemory, op: int, option: int, before: int) -> None:
    """Before a move, forbid going back to the channel that it leaves, or past the last operation that it passes."""
    nodes, state = graph.nodes, memory.state[0]
    until = state.iteration + TABU.tenure + below(memory.rng, TABU.tenure_spread)
    if option != graph.steps[op].option:
        memory.option_tabu[graph.steps[op].option] = until + TABU.transfer_tenure
    elif nodes[before].place > nodes[op].place:
        memory.pair_tabu[pair(op, before)] = until
    else:
        memory.pair_tabu[pair(wide(nodes[before].after), op)] = until


@inlined
def pick(graph: DisjunctiveGraph, memory: TabuMemory, count: int) -> int:
    """The best safe move that isn't tabu or promises a new best; else any safe one; else -1."""
    state, salt = memory.state[0], below(memory.rng, FAR) | 1
    picked, lowest = -1, 2 * LAST_RESORT
    for index in range(count):
        move = memory.moves[index]
        draw = ((index + salt) * salt >> 20) % DRAWS
        score = (move.estimate * SCALE + move.load_penalty) * DRAWS + draw
        if score < lowest:
            op, before = wide(move.op), wide(move.before)
            if move.estimate >= state.best_cost and is_tabu(graph, memory, op, wide(move.option), before):
                score = LAST_RESORT + draw
            if score < lowest and is_safe(graph, op, before):
                picked, lowest = index, score
    return picked


@inlined
def keep_if_best(graph: DisjunctiveGraph, memory: TabuMemory, cost: int) -> None:
    """Remember the window as it is, if that is the best yet; of equals, the one that spares the busy channels."""
    state = memory.state[0]
    if cost < state.best_cost:
        state.last_iteration = state.iteration + state.patience
    elif cost > state.best_cost or state.load_penalty > 0:
        return
    state.best_cost, state.load_penalty = cost, 0
    for place in range(state.low, state.high):
        op = memory.best_order[place] = graph.order[place]
        memory.best_options[op] = graph.steps[op].option


@entry
def begin_run(
    graph: DisjunctiveGraph, memory: TabuMemory, low: int, high: int, patience: int, load_weight: float
) -> None:
    """Start from the plan in the graph. The run ends after `patience` iterations without a new best."""
    state = memory.state[0]
    state.low, state.high, state.patience, state.last_iteration = low, high, patience, state.iteration + patience
    state.best_cost, state.load_penalty, state.load_weight = FAR, 0, load_weight
    for channel in range(len(graph.channels)):
        memory.loads[channel] = graph.nodes[len(graph.order) + channel].end
    for place, op in enumerate(graph.order):
        memory.best_order[place], memory.best_options[op] = op, graph.steps[op].option
        memory.loads[graph.steps[op].channel] += graph.nodes[op].length
        if len(graph.turns):
            memory.loads[worker_of(graph, wide(op))] += graph.nodes[op].length
    find_entries(graph, memory)


@entry
def iterate(graph: DisjunctiveGraph, memory: TabuMemory, iterations: int) -> bool:
    """Make so many moves at most, and say whether the run has ended."""
    state = memory.state[0]
    for _ in range(iterations):
        state.iteration += 1
        cost, first = longest_path(graph, memory)
        keep_if_best(graph, memory, cost)
        if cost <= state.bound or state.iteration >= state.last_iteration:
            return True
        picked = pick(graph, memory, list_moves(graph, memory, trace_path(graph, memory, first)))
        if picked < 0:
            return True
        move = memory.moves[picked]
        op, option, before = wide(move.op), wide(move.option), wide(move.before)
        forbid_undoing(graph, memory, op, option, before)
        reinsert(graph, memory, op, option, before)
        state.load_penalty += move.load_penalty
    return False
