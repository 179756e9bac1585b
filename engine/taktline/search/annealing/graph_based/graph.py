"""The shop as a graph in which an operation waits for its channel, its tool copies and its lot alike.

Nodes are the operations, then an opening for each resource, then one that stands for nobody. Resources are the
channels, then the tool copies.
"""

from typing import NamedTuple

from taktline.jit.arrays import Ints, Table
from taktline.jit.kernel import inlined
from taktline.shop.tables import NONE, record

NODE = record(
    """
    end start place first_arc first_route_arc last_arc release length order watched
    channel option family row set_up fitted mount unmount lingers touched
    """,
    "charge",
)
"""Its arcs are to its channel, to its fitted copy if it has one, to the copies that it only holds, and along its route.

place: in `ResourceGraph.order`. Openings and settled operations come before all, at NONE, and nobody after all.
order: the one that its end can finish, or NONE. watched: its times count in the cost, or are bounded.
lingers: how long a settled operation stayed on its machine after its end.
charge: the cost of its work, its setups and its choice of machine.
"""

ARC = record("before after lag resource")
"""The neighbours on a resource or, if that is NONE, on the route. `lag` is the least time since the one before."""

ORDER_STATE = record("end old_end changed", "cost old_cost")

OLD_TIMES = record("op start end")

STATUS = record(
    "touched retimed changed_orders low high path draws steps work saved_at",
    "cost best_cost peak_cost rate yielding",
)
"""The first three count the rows of the journal, and `low` to `high` are the places that the move has changed.
`draws` are left of the `path` in hand. `rate` is about what a second counts on such a path.
`yielding` is the share of the moves of lots in which one makes way."""


class Decisions(NamedTuple):
    order: Ints
    options: Ints  # by operation
    resources: Ints  # by arc


class ResourceGraph(NamedTuple):
    status: Table
    rng: Ints
    has_shifts: bool
    nodes: Table
    arcs: Table
    order: Ints  # the operations that may move, each after all that it waits for
    openings: Ints  # by resource
    last_ops: Ints  # those that no other waits for on its route
    orders: Table
    path: Ints
    lifted: Ints
    batch_bits: int  # a batch is two to the power of this many places
    stale: Ints  # a bit for each batch that is to be timed again
    # The journal:
    touched: Ints
    old_nodes: Table
    old_arcs: Table
    old_order: Ints
    old_times: Table
    changed_orders: Ints


@inlined
def nobody(graph: ResourceGraph) -> int:
    return len(graph.nodes) - 1


@inlined
def is_movable(graph: ResourceGraph, node: int) -> bool:
    return bool(0 <= graph.nodes[node].place < len(graph.order))


@inlined
def arc_to(graph: ResourceGraph, node: int, resource: int) -> int:
    """NONE if the node doesn't hold the resource."""
    for arc in range(graph.nodes[node].first_arc, graph.nodes[node].first_route_arc):
        if graph.arcs[arc].resource == resource:
            return arc
    return NONE


@inlined
def ahead_on(graph: ResourceGraph, node: int, resource: int) -> int:
    return int(graph.arcs[arc_to(graph, node, resource)].before)


@inlined
def behind_on(graph: ResourceGraph, node: int, resource: int) -> int:
    return int(graph.arcs[arc_to(graph, node, resource)].after)


@inlined
def lot_ready(graph: ResourceGraph, op: int) -> int:
    node = graph.nodes[op]
    ready = node.release
    for arc in range(node.first_route_arc, node.last_arc):
        ready = max(ready, graph.nodes[graph.arcs[arc].before].end + graph.arcs[arc].lag)
    return int(ready)
