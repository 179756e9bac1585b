"""What the calm search keeps beside the graph."""

from typing import NamedTuple

import numpy as np

from taktline.core.graph import ResourceGraph
from taktline.jit.arrays import Ints, Table
from taktline.search.calm.params import CalmMoves
from taktline.shop.scale import cost_of_a_second, typical_length
from taktline.shop.tables import NONE, Shop, record

TAIL = record("end free_start free_end firm_start firm_end own_free_end own_firm_end", "rate own_rate flow")
"""An operation's `end`, which is an estimate if it has just taken a slot, and how late it can be.

Up to the free times no order costs more, and each second after them costs `rate`. The firm times keep promises.
The own ones go by its lot alone, and so hold wherever it runs.
`flow` is what a second costs of all the orders whose critical paths pass through it.
"""
STATUS = record("ruined sources path has_tails stays_near", "haste harm least_rate unit")
"""So many rows of `ruined` and of `path` are in use, and so many `sources` of delay are yet to be taken out.

With `stays_near` it works only on the orders that end later than is harmless, and on the delayed work before them.
`haste` and `harm` are those of the lot that is being put back. `unit` is the cost of delaying a lot that matters by
a typical operation.
"""
HOLD = record("copy before")
"""An operation's place in the queue of a tool copy."""


class CalmState(NamedTuple):
    status: Table
    rng: Ints
    tuned: CalmMoves
    harmless_ends: Ints  # by order
    tails: Table  # by node
    ruined: Ints  # for each lot that is taken out, the first step that is
    path: Ints  # a critical path, from its end
    trial_holds: Table  # by tool of the operation, for the slot in hand
    holds: Table  # and for the best


def new_calm_state(shop: Shop, graph: ResourceGraph, rng: Ints, tuned: CalmMoves) -> CalmState:
    status = np.zeros(1, STATUS)
    status["least_rate"] = cost_of_a_second(shop) / len(shop.channels)
    status["unit"] = cost_of_a_second(shop) * typical_length(shop)
    most_tools = (shop.steps["last_tool"] - shop.steps["first_tool"]).max()
    return CalmState(
        status=status,
        rng=rng,
        tuned=tuned,
        harmless_ends=np.full(len(shop.orders), NONE, np.int64),
        tails=np.empty(len(graph.nodes), TAIL),
        ruined=np.zeros(len(shop.lots), np.int64),
        path=np.empty_like(graph.order),
        trial_holds=np.zeros(most_tools, HOLD),
        holds=np.zeros(most_tools, HOLD),
    )
