"""What graph annealing keeps between steps, beside the graph."""

from typing import NamedTuple

import numpy as np

from taktline.core.graph import Decisions
from taktline.jit.arrays import Ints, Table
from taktline.search import params
from taktline.search.params import GraphMoves
from taktline.shop.tables import record

STATUS = record("path draws saved_at", "best_cost rate yielding")
"""`draws` are left of the critical `path` in hand, and `rate` is about what a second counts on such a path.
`saved_at` is the graph's work when `best` was last written.
`yielding` is the share of the shifts of lots in which one makes way."""


class GraphAnnealing(NamedTuple):
    status: Table
    rng: Ints
    path: Ints
    best: Decisions
    tuned: GraphMoves


def new_graph_annealing(decisions: Decisions, rng: Ints, has_loads: bool = False) -> GraphAnnealing:
    tuned = params.GRAPH_MOVES_WITH_LOADS if has_loads else params.GRAPH_MOVES
    return GraphAnnealing(np.zeros(1, STATUS), rng, np.empty_like(decisions.order), decisions, tuned)
