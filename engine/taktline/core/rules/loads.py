"""Loads: an operation joins the load before it on its channel if it has the family, fits, and is ready by its start."""

import numpy as np

from taktline.core.graph import LOAD, ResourceGraph
from taktline.core.rules.routes import lot_ready
from taktline.jit.arrays import Table
from taktline.jit.kernel import inlined
from taktline.shop.rows import spread
from taktline.shop.tables import Shop


def option_loads(shop: Shop) -> Table:
    """For `ResourceGraph.loads`."""
    loads = np.zeros(len(shop.options) * shop.features.loads, LOAD)
    if shop.features.loads:
        ops = shop.ops
        rows, owners = spread(ops["first_option"], ops["last_option"])
        loads["bulk"][rows] = (shop.step_loads[ops["step"]] * shop.lots["size"][ops["lot"]])[owners]
        loads["capacity"] = shop.channels["capacity"][shop.options["channel"]]
        loads["bulk"][loads["capacity"] == 0] = 1
    return loads


def has_even_loads(shop: Shop) -> bool:
    """Whether each lot fits its channels, and no member changes how long a load or its changeover takes."""
    rows, owners = spread(shop.ops["first_option"], shop.ops["last_option"])
    loads = option_loads(shop)[rows]
    in_loads = loads["capacity"] > 0
    options, steps = shop.options[rows[in_loads]], shop.steps[shop.ops["step"][owners[in_loads]]]
    if (loads["bulk"] > loads["capacity"])[in_loads].any() or options["repeat"].any():
        return False
    members = options["channel"], steps["family"], options["length"], options["column"], steps["uninterruptible"]
    kinds = np.unique(np.column_stack(members), axis=0)
    return len(kinds) == len(np.unique(kinds[:, :2], axis=0))


@inlined
def joins_load(graph: ResourceGraph, op: int) -> bool:
    node = graph.nodes[op]
    before = graph.nodes[graph.arcs[node.first_arc].before]
    return bool(before.room >= node.bulk and before.family == node.family and lot_ready(graph, op) <= before.start)


@inlined
def shares_load(graph: ResourceGraph, first: int, second: int) -> bool:
    """Of neighbours on a channel, as they were last timed."""
    return bool(graph.nodes[second].start < graph.nodes[first].end)


@inlined
def update_room(graph: ResourceGraph, op: int) -> bool:
    """Of an operation that has just been timed. Says whether it has changed."""
    node = graph.nodes[op]
    before, was = graph.arcs[node.first_arc].before, node.room
    node.room = (graph.nodes[before].room if shares_load(graph, before, op) else node.capacity) - node.bulk
    return bool(node.room != was)
