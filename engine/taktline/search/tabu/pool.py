"""A few good plans that are kept unlike each other, and new ones between them."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.heap import pop, push
from taktline.jit.kernel import entry
from taktline.jit.random_state import uniform
from taktline.search.params import TABU
from taktline.search.tabu.graph import FAR, DisjunctiveGraph, wide

LARGEST = 64


class PlanRows(NamedTuple):
    """Plans, one in each row, by operation."""

    options: Ints
    middles: Ints
    """Twice the middle of the time in which it could run at no cost, less a constant. No arc leads to a lower."""
    slacks: Ints
    """How far it could move at no cost."""


class Member(NamedTuple):
    """Of two plans with one cost, that with less load penalty has its work spread better, and more room to improve."""

    cost: int
    load_penalty: float
    row: int


@entry
def store(graph: DisjunctiveGraph, rows: PlanRows, row: int, cost: int, distances: Ints) -> None:
    """Keep the graph's plan in a row, and work out how unlike it the first few rows are.

    Only what matters to the cost counts: how far apart an operation's times are beyond its slack, and its channel.
    """
    count, options, middles, slacks = len(graph.order), rows.options[row], rows.middles[row], rows.slacks[row]
    for op in range(count):
        node = graph.nodes[op]
        options[op], middles[op] = graph.steps[op].option, node.end - node.tail
        slacks[op] = cost - node.end - node.tail + node.length
    for other in range(len(distances)):
        distance = 0
        for op in range(count):
            distance += max(0, abs(rows.middles[other, op] - middles[op]) - rows.slacks[other, op] - slacks[op])
            distance += TABU.other_channel * graph.nodes[op].length * (rows.options[other, op] != options[op])
        distances[other] = distance


@entry
def blend(
    graph: DisjunctiveGraph, rows: PlanRows, parents: tuple[int, int], rng: Ints, heap: Ints, order: Ints, options: Ints
) -> None:
    """Fill in a plan that lies between two rows.

    Half of the time all lots go the same part of the way, which keeps every sequence that the two agree on. Else
    each goes its own part, which finds new ones. Ties go to the lower number: on a route, the earlier step.
    """
    first, second = parents
    share, together = 0.3 + 0.2 * uniform(rng), uniform(rng) < 0.5
    for op in range(len(order)):
        if not together and (op == 0 or graph.steps[op].lot != graph.steps[op - 1].lot):
            share = uniform(rng)
        options[op] = rows.options[second if uniform(rng) < share else first, op]
        push(heap, wide(rows.middles[first, op] * (1 - share) + rows.middles[second, op] * share) * FAR + op)
    for place in range(len(order)):
        order[place] = pop(heap) % FAR


class ElitePool:
    """Each member is the best plan that has been found in its own region."""

    def __init__(self, graph: DisjunctiveGraph, rng: Ints) -> None:
        self._graph, self._rng = graph, rng
        shape = LARGEST + 1, len(graph.order)
        self._rows = PlanRows(np.zeros(shape, np.uint32), np.zeros(shape, np.int32), np.zeros(shape, np.int32))
        self._heap = np.zeros(len(graph.order) + 1, np.int64)
        self.members: list[Member] = []
        """Best first."""

    def offer(self, cost: int, spacing: float, size: int) -> float:
        """Let the graph's plan replace the members within `spacing` of it, unless one is better; keep the best `size`.

        Returns its mean distance from the members.
        """
        steps, nodes = self._graph.steps[: len(self._graph.order)], self._graph.nodes[: len(self._graph.order)]
        load_penalty = float((np.bincount(steps["channel"], nodes["length"]) ** 4).sum())
        taken = {member.row for member in self.members}
        new = Member(cost, load_penalty, min(set(range(len(taken) + 1)) - taken))
        distances = np.empty(max(taken, default=0) + 1, np.int64)
        store(self._graph, self._rows, new.row, cost, distances)
        away = distances.tolist()
        if not any(away[member.row] <= spacing and member[:2] < new[:2] for member in self.members):
            self.members = sorted([new, *(member for member in self.members if away[member.row] > spacing)])[:size]
        return float(sum(away[row] for row in taken) / max(len(taken), 1))

    def breed(self, first: int, second: int) -> tuple[Ints, Ints]:
        """The order and the options of a plan between two members."""
        order, options = np.empty_like(self._graph.order), np.empty_like(self._graph.order)
        parents = self.members[first].row, self.members[second].row
        blend(self._graph, self._rows, parents, self._rng, self._heap, order, options)
        return order, options
