"""The moves for an operation: a slide along the resource that holds it up, or a transfer to another."""

from taktline.core.graph import ResourceGraph, ahead_on, arc_to, behind_on, is_movable
from taktline.core.linking import copies_like, relink, turn_at
from taktline.core.rules.routes import lot_ready
from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.graph_based.critical_path import binding_arc
from taktline.search.annealing.graph_based.load_moves import move_among_loads
from taktline.search.annealing.graph_based.lot_moves import shift_lots
from taktline.search.annealing.graph_based.state import GraphAnnealing
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.options import keeps_machine, option_on


@inlined
def _reach(annealing: GraphAnnealing) -> int:
    """How many operations a slide passes at most."""
    return (
        1
        if uniform(annealing.rng) < annealing.tuned.adjacent
        else int(2 * (annealing.tuned.furthest / 2) ** uniform(annealing.rng))
    )


@inlined
def _can_take(shop: Shop, op: int, resource: int) -> bool:
    """Given that it holds a resource of the same kind."""
    return resource >= len(shop.channels) or (
        keeps_machine(shop, op, resource) and option_on(shop, op, resource) != NONE
    )


@kernel
def _move_run(
    shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, op: int, source: int, target: int, before: int
) -> bool:
    """Moves the operation, and at times those of its family that follow it, as they would need a setup without it."""
    picks_copies, with_run = (
        uniform(annealing.rng) < annealing.tuned.other_copies,
        uniform(annealing.rng) < annealing.tuned.with_run,
    )
    stop = before if source == target else NONE
    while True:
        arc = arc_to(graph, op, source)
        follower = graph.arcs[arc].after
        if not relink(shop, graph, op, arc, target, before, picks_copies):
            return False
        alike = is_movable(graph, follower) and graph.nodes[follower].family == graph.nodes[op].family
        if not (with_run and alike and follower != stop and _can_take(shop, follower, target)):
            return True
        op, before = follower, op


@inlined
def _slide(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, op: int, resource: int) -> bool:
    """The operation goes ahead of those that it queues behind, or the one before it behind those that queue for it."""
    nodes, passed = graph.nodes, ahead_on(graph, op, resource)
    if not is_movable(graph, passed):
        return False
    if uniform(annealing.rng) < 0.5:
        ready, before = lot_ready(graph, op), ahead_on(graph, passed, resource)
        for _ in range(_reach(annealing) - 1):
            if not is_movable(graph, before) or nodes[before].end <= max(ready, lot_ready(graph, passed) - 1):
                break
            passed, before = before, ahead_on(graph, before, resource)
    else:
        op, before = passed, op
        for _ in range(_reach(annealing) - 1):
            after = behind_on(graph, before, resource)
            if not is_movable(graph, after) or lot_ready(graph, after) > nodes[before].end:
                break
            before = after
    return _move_run(shop, graph, annealing, op, resource, resource, before)


@inlined
def _other_resource(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, op: int, resource: int) -> int:
    """Another copy or, with a liking for the quicker, another channel. NONE if there is none to be had."""
    operation = shop.ops[op]
    first, last, own = operation.first_option, operation.last_option, graph.nodes[op].option
    if resource >= len(shop.channels):
        (first, last), own = copies_like(shop, resource), resource
    if last - first < 2:
        return NONE
    one, other = first + below(annealing.rng, last - first - 1), first + below(annealing.rng, last - first - 1)
    one, other = one + (one >= own), other + (other >= own)
    if resource >= len(shop.channels):
        return int(one)
    channel = shop.options[other if shop.options[other].length < shop.options[one].length else one].channel
    return channel if keeps_machine(shop, op, channel) else NONE


@inlined
def _transfer(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, op: int, source: int, target: int) -> bool:
    """The operation goes to another resource, and at times the one that it puts off there comes over in exchange."""
    node, ready, left = graph.nodes[op], lot_ready(graph, op), ahead_on(graph, op, source)
    exchanges = uniform(annealing.rng) < annealing.tuned.exchange
    time = node.start if exchanges else ready + uniform(annealing.rng) * (node.start + node.length / 2 - ready)
    before = turn_at(graph, target, op, time)
    other = behind_on(graph, before, target)
    if not _move_run(shop, graph, annealing, op, source, target, before):
        return False
    if exchanges and is_movable(graph, other) and _can_take(shop, other, source):
        return _move_run(shop, graph, annealing, other, target, source, left)
    return True


@inlined
def make_move(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, op: int) -> bool:
    """False if there is none, or if it has to be undone."""
    if len(graph.loads) and uniform(annealing.rng) < (
        annealing.tuned.among_loads if graph.nodes[op].capacity else annealing.tuned.beside_loads
    ):
        return move_among_loads(shop, graph, annealing, op)
    node, arc = graph.nodes[op], binding_arc(shop, graph, annealing, op)
    queues = NONE < arc < node.first_route_arc
    resource = (
        graph.arcs[arc].resource
        if queues and uniform(annealing.rng) < annealing.tuned.binding_resource
        else node.channel
    )
    if queues and uniform(annealing.rng) < annealing.tuned.with_lot:
        return shift_lots(shop, graph, annealing, op, resource)
    if not queues or uniform(annealing.rng) < annealing.tuned.transfer:
        target = _other_resource(shop, graph, annealing, op, resource)
        if target != NONE:
            return _transfer(shop, graph, annealing, op, resource, target)
    return _slide(shop, graph, annealing, op, resource)
