"""Changeovers and maximum runs: what a channel needs between two operations."""

from taktline.core.graph import ResourceGraph, is_movable, nobody
from taktline.core.journal import touch
from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import Shop
from taktline.timetabler.changeovers import changeover_between


@inlined
def changeover_after(shop: Shop, graph: ResourceGraph, before: int, run: int, op: int, option: int) -> tuple[int, int]:
    """The changeover to an operation from a node that leaves this run, and the run that the operation leaves."""
    last, place = graph.nodes[before], shop.options[option]
    same_family = last.family == graph.nodes[op].family
    quantity = 0
    if shop.features.max_runs:
        quantity = shop.lots[shop.ops[op].lot].size
        if same_family and run + quantity <= shop.steps[shop.ops[op].step].max_run:
            quantity += run
        elif same_family and shop.channels[place.channel].renewal != place.repeat:
            return int(shop.channels[place.channel].renewal), int(quantity)
    length = changeover_between(shop.changeovers, same_family, last.set_up != 0, last.row, place.column, place.repeat)
    return length, int(quantity)


@inlined
def changeover_before(shop: Shop, graph: ResourceGraph, op: int) -> tuple[int, int]:
    """As `changeover_after`, where the operation is now. One that is on no channel needs none."""
    before = graph.arcs[graph.nodes[op].first_arc].before
    if before == nobody(graph):
        return 0, 0
    return changeover_after(shop, graph, before, graph.nodes[before].run, op, graph.nodes[op].option)


@kernel
def count_runs_from(shop: Shop, graph: ResourceGraph, op: int) -> None:
    """Brings the runs up to date along the channel, as far as they change, and touches all that this affects."""
    while is_movable(graph, op):
        touch(graph, op)
        node, run = graph.nodes[op], changeover_before(shop, graph, op)[1]
        if run == node.run:
            return
        node.run = run
        op = graph.arcs[node.first_arc].after
