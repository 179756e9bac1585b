"""Each channel's queue in a compact form, for a shop whose lots have one step and share nothing but channels.

A stretch of a queue is given by the turn `before` it and its `last` turn, and is empty if they are the same.
A channel's opening has the first turn.
"""

from typing import NamedTuple

import numpy as np

from taktline.core.graph import ResourceGraph, nobody
from taktline.jit.arrays import Floats, Ints, Table
from taktline.jit.kernel import kernel
from taktline.shop.rows import spread
from taktline.shop.tables import NONE, Shop, record

TURN = record("previous next number channel family end due idle", "late_rate rate fine rates fines")
"""A second after `due` costs `late_rate`, any second `rate`, and being late at all `fine`.
`idle`, `rates` and `fines` are sums over the queue so far: of the channel's waits, of what a second's delay costs now,
and of the fines that are paid.
"""
KIN = record("first last place first_option")
"""A lot's family is `Queues.by_family[first:last]`, and it is at `place`. `first_option` is in `Queues.options`."""
NEAR_FAMILIES = 24
_MOST_RANKED = 1000
"""With more families than this, ranking them takes too long."""
_SOFTNESS = 0.05
_SCALINGS = 30


class Queues(NamedTuple):
    turns: Table  # by node
    lasts: Ints  # by channel
    by_family: Ints  # the operations that may move, by family and then by due time
    kin: Table
    options: Ints  # for each set of like lots, the option on each channel, or NONE
    near: Ints  # by operation's family, `NEAR_FAMILIES` operations of the families with the shortest changeovers to it
    busy_price: Floats  # one number: what a second of work or setup counts, beside the cost


def has_only_queues(shop: Shop) -> bool:
    features = shop.features
    return not (features.routes or features.held_tools or features.fitted_tools or features.loads)


def new_queues(shop: Shop, graph: ResourceGraph) -> Queues:
    """Yet to be filled."""
    ops, channels = shop.ops, len(shop.channels)
    families = shop.steps["family"][ops["step"]]
    dues = shop.orders["due"][shop.lots["order"][ops["lot"]]]
    by_family = graph.order[np.lexsort((graph.order, dues[graph.order], families[graph.order]))]
    kin = np.zeros(len(ops), KIN)
    kin["first"] = np.searchsorted(families[by_family], families, "left")
    kin["last"] = np.searchsorted(families[by_family], families, "right")
    kin["place"][by_family] = np.arange(len(by_family))
    _, examples, kinds = np.unique(ops["first_option"], return_index=True, return_inverse=True)
    kin["first_option"] = kinds * channels
    rows, owners = spread(ops["first_option"][examples], ops["last_option"][examples])
    options = np.full(len(examples) * channels, NONE, np.int64)
    options[owners * channels + shop.options["channel"][rows]] = rows
    turns = np.zeros(len(graph.nodes), TURN)
    near = _near_families(shop, by_family[np.unique(kin["first"][by_family])])
    return Queues(turns, np.zeros(channels, np.int64), by_family, kin, options, near, np.zeros(1))


def _near_families(shop: Shop, examples: Ints) -> Ints:
    """Goes by an operation of each family, and the changeover table of its first option."""
    families = shop.steps["family"][shop.ops["step"][examples]]
    near = np.zeros((families.max() + 1, NEAR_FAMILIES), np.int64)
    near[families] = examples[:, None]
    if 1 < len(examples) <= _MOST_RANKED:
        options = shop.options[shop.ops["first_option"][examples]]
        lengths = shop.changeovers.take(options["row"][:, None] + options["column"], mode="clip")
        ranks = np.argsort(-_affinities(lengths), axis=0, kind="stable")[: len(examples) - 1]
        near[families] = examples[ranks[np.arange(NEAR_FAMILIES) % len(ranks)].T]
    return near.ravel()


def _affinities(lengths: Ints) -> Floats:
    """How likely each family is to come before each other. It can't come before all, however short its changeovers.

    Sinkhorn's scaling gives each one predecessor and one successor in all, much as an assignment problem would.
    """
    reduced = lengths.astype(float)
    np.fill_diagonal(reduced, np.inf)
    reduced -= reduced.min(axis=1, keepdims=True)
    reduced -= reduced.min(axis=0)
    softness = _SOFTNESS * np.median(reduced[np.isfinite(reduced)]) + 1e-9
    affinities: Floats = np.exp(-reduced / softness)
    for _ in range(_SCALINGS):
        affinities /= affinities.sum(axis=1, keepdims=True)
        affinities /= affinities.sum(axis=0)
    return affinities.astype(np.float32)  # so that processors which round exp differently rank alike


@kernel
def refresh(shop: Shop, graph: ResourceGraph, queues: Queues, channel: int) -> None:
    """Reads a channel's queue from the timed graph."""
    weights, before, index = shop.weights, NONE, graph.openings[channel]
    number, idle = 0, 0
    rates, fines = 0.0, 0.0
    while index != nobody(graph):
        node, turn = graph.nodes[index], queues.turns[index]
        turn.previous, turn.next, turn.number = before, NONE, number
        turn.channel, turn.family, turn.end = channel, node.family, node.end
        if before != NONE:
            order = shop.orders[node.order]
            ends_its_order = node.end == graph.orders[node.order].end
            turn.due = order.due
            turn.late_rate = weights.unit_tardiness * order.unit * shop.lots[shop.ops[index].lot].size
            turn.late_rate += order.weight * weights.tardiness * ends_its_order
            turn.rate = (order.weight * weights.flow_time + order.urgency) * ends_its_order
            turn.fine = order.weight * weights.late_orders * ends_its_order
            fines += turn.fine * (node.end > order.due)
            idle += node.end - queues.turns[before].end - node.setup - node.length
            rates += turn.rate + turn.late_rate * (node.end > order.due)
            queues.turns[before].next = index
        turn.idle, turn.rates, turn.fines = idle, rates, fines
        before, index, number = index, graph.arcs[node.first_arc].after, number + 1
    queues.lasts[channel] = before
    graph.status[0].work += 2 * number
