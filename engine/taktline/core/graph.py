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
    blocker successor has_no_buffer max_wait level doubted
    channel option family row run set_up setup fitted mount unmount lingers bulk capacity room
    """,
    "charge misordered",
)
"""Its arcs are to its channel, to its fitted copy if it has one, to the copies that it only holds, and along its route.

place: in `ResourceGraph.order`. Openings and settled operations come before all, at NONE, and nobody after all.
order: the one that its end can finish, or NONE. watched: its times count in the cost, or are bounded.
successor: the next step of its lot, or NONE. blocker: the same, if the lot stays here until that can start.
level: that of the journal which last saved it. doubted: the last in which its start may have lost its reason.
run: the quantity made on its channel since the run of its family began. setup: the time of the setups before it.
lingers: how long a settled operation stayed on its machine after its end.
bulk: what it takes of its channel's `capacity` for a load. room: what is left of that after it.
A channel that takes no loads has a capacity of 0, and no room.
charge: the cost of its work, its setups and its choice of machine.
misordered: for the opening of a machine's first channel, the cost of what is out of its old order on that machine.
"""
ARC = record("before after lag resource")
"""The neighbours on a resource or, if that is NONE, on the route. `lag` is the least time since the one before."""
ORDER_STATE = record("end level", "cost")
STATUS = record(
    "level depth nodes arcs times orders low high first_stale work cut unbounded busy", "cost peak_cost past_cost"
)
"""The journal is `depth` levels deep, and has so many rows of `nodes`, `arcs`, `times` and `orders`. `level` numbers
every level that there has been, and `low` to `high` are the places that have changed.

first_stale: no word of `stale` before it has a bit. work: counts the operations timed.
cut: what is taken off each latest start. unbounded: up to this place, a change has made them void.
busy: the time of all work and setups.
peak_cost: the part of `cost` that is the makespan's and the maximum lateness's.
past_cost: the part that the settled tasks bring.
"""
LATEST = record("start end", "rate")
"""Later times are known to cost too much. `rate` is what each second costs by which the operation is put off."""
LOAD = record("bulk capacity")
SAVEPOINT = record("nodes arcs times orders busy", "cost peak_cost")
OLD_TIMES = record("op start end room")
OLD_ORDER = record("order end", "cost")


class Decisions(NamedTuple):
    order: Ints
    options: Ints  # by operation
    resources: Ints  # by arc


class ResourceGraph(NamedTuple):
    status: Table
    nodes: Table
    arcs: Table
    orders: Table
    order: Ints  # the operations that may move, each after those that it follows on its route and its resources
    openings: Ints  # by resource
    last_ops: Ints  # those that no other waits for on its route
    latest: Table  # by node
    loads: Table  # by option, or empty
    looks_back: bool  # a rule lets a later operation put off an earlier one
    batch_bits: int  # so many places, as a power of two, are timed together
    stale: Ints  # a bit for each place, or each batch, that is to be timed again
    lifted: Ints  # room for carrying operations through `order`
    queue_ends: Ints  # by resource: room for loading
    machine_queues: Table  # as in `Timing`
    queued: Table
    marks: Table
    times_order_queues: bool  # a machine can start two operations at once, so times can change its queue's order
    # The journal:
    savepoints: Table
    touched: Ints  # beside `old_nodes`
    old_nodes: Table
    old_arcs: Table
    old_times: Table
    old_orders: Table
    old_order: Ints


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
def mark(graph: ResourceGraph, node: int) -> None:
    """Has a movable operation, or nobody, timed again."""
    place, status = graph.nodes[node].place, graph.status[0]
    graph.stale[place >> 6] |= 1 << (place & 63)
    status.first_stale = min(status.first_stale, place >> 6)
