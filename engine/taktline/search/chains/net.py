"""The shop as a graph in which an operation waits for its channel, its tool copies and its lot alike.

Nodes are the operations, then an opening for each resource, then one that stands for nobody. Resources are the
channels, then the tool copies.
"""

from typing import NamedTuple

from taktline.search.kernel import Ints, Table, inlined
from taktline.search.shop import NONE, record

NODE = record(
    """
    end start place first_tie first_route_tie last_tie release length order watched
    channel option family row set_up fitted mount unmount lingers touched
    """,
    "charge",
)
"""Its ties are to its channel, to its fitted copy if it has one, to the copies that it only holds, and along its route.

place: in `Net.order`. Openings and settled operations come before all, at NONE, and nobody after all.
order: the one that its end can finish, or NONE. watched: its times count in the cost, or are bounded.
lingers: how long a settled operation stayed on its machine after its end.
charge: the cost of its work, its setups and its choice of machine.
"""

TIE = record("before after lag resource")
"""The neighbours on a resource or, if that is NONE, on the route. `lag` is the least time since the one before."""

ORDER_STATE = record("end old_end changed", "cost old_cost")

OLD_TIMES = record("op start end")

STATUS = record(
    "touched retimed changed_orders low high chain draws steps work saved_at",
    "cost best_cost peak_cost rate yielding",
)
"""The first three count the rows of the journal, and `low` to `high` are the places that the move has changed.
`draws` are left of the `chain` in hand. `rate` is about what a second counts on such a chain.
`yielding` is the share of the moves of lots in which one makes way."""


class Decisions(NamedTuple):
    order: Ints
    options: Ints  # by operation
    resources: Ints  # by tie


class Net(NamedTuple):
    status: Table
    dice: Ints
    has_shifts: bool
    nodes: Table
    ties: Table
    order: Ints  # the operations that may move, each after all that it waits for
    openings: Ints  # by resource
    last_ops: Ints  # those that no other waits for on its route
    orders: Table
    chain: Ints
    lifted: Ints
    batch_bits: int  # a batch is two to the power of this many places
    stale: Ints  # a bit for each batch that is to be timed again
    # The journal:
    touched: Ints
    old_nodes: Table
    old_ties: Table
    old_order: Ints
    old_times: Table
    changed_orders: Ints


@inlined
def nobody(net: Net) -> int:
    return len(net.nodes) - 1


@inlined
def is_movable(net: Net, node: int) -> bool:
    return bool(0 <= net.nodes[node].place < len(net.order))


@inlined
def tie_to(net: Net, node: int, resource: int) -> int:
    """NONE if the node doesn't hold the resource."""
    for tie in range(net.nodes[node].first_tie, net.nodes[node].first_route_tie):
        if net.ties[tie].resource == resource:
            return tie
    return NONE


@inlined
def ahead_on(net: Net, node: int, resource: int) -> int:
    return int(net.ties[tie_to(net, node, resource)].before)


@inlined
def behind_on(net: Net, node: int, resource: int) -> int:
    return int(net.ties[tie_to(net, node, resource)].after)


@inlined
def lot_ready(net: Net, op: int) -> int:
    node = net.nodes[op]
    ready = node.release
    for tie in range(node.first_route_tie, node.last_tie):
        ready = max(ready, net.nodes[net.ties[tie].before].end + net.ties[tie].lag)
    return int(ready)
