"""The moves for an operation: a slide along the resource that holds it up, or a transfer to another."""

from taktline.search.chains.chain import binding_tie
from taktline.search.chains.lot_moves import move_lots
from taktline.search.chains.net import Net, ahead_on, behind_on, is_movable, lot_ready, tie_to
from taktline.search.chains.relinking import copies_like, relink, turn_at
from taktline.search.kernel import below, inlined, kernel, uniform
from taktline.search.shop import NONE, Shop
from taktline.search.timetabler.lines import keeps_machine, option_on

_FURTHEST = 40
_WITH_LOT, _TRANSFER, _EXCHANGE = 0.3, 0.5, 0.4
_NEAR, _WITH_RUN, _OTHER_COPIES = 0.5, 0.2, 0.7
"""All but the first are chances."""


@inlined
def _reach(net: Net) -> int:
    """How many operations a slide passes at most."""
    return 1 if uniform(net.dice) < _NEAR else int(2 * (_FURTHEST / 2) ** uniform(net.dice))


@inlined
def _can_take(shop: Shop, op: int, resource: int) -> bool:
    """Given that it holds a resource of the same kind."""
    return resource >= len(shop.channels) or (
        keeps_machine(shop, op, resource) and option_on(shop, op, resource) != NONE
    )


@kernel
def _move_run(shop: Shop, net: Net, op: int, source: int, target: int, before: int) -> bool:
    """Moves the operation, and at times those of its family that follow it, as they would need a setup without it."""
    picks_copies, with_run = uniform(net.dice) < _OTHER_COPIES, uniform(net.dice) < _WITH_RUN
    stop = before if source == target else NONE
    while True:
        tie = tie_to(net, op, source)
        follower = net.ties[tie].after
        if not relink(shop, net, op, tie, target, before, picks_copies):
            return False
        alike = is_movable(net, follower) and net.nodes[follower].family == net.nodes[op].family
        if not (with_run and alike and follower != stop and _can_take(shop, follower, target)):
            return True
        op, before = follower, op


@inlined
def _slide(shop: Shop, net: Net, op: int, resource: int) -> bool:
    """The operation goes ahead of those that it queues behind, or the one before it behind those that queue for it."""
    nodes, passed = net.nodes, ahead_on(net, op, resource)
    if not is_movable(net, passed):
        return False
    if uniform(net.dice) < 0.5:
        ready, before = lot_ready(net, op), ahead_on(net, passed, resource)
        for _ in range(_reach(net) - 1):
            if not is_movable(net, before) or nodes[before].end <= max(ready, lot_ready(net, passed) - 1):
                break
            passed, before = before, ahead_on(net, before, resource)
    else:
        op, before = passed, op
        for _ in range(_reach(net) - 1):
            after = behind_on(net, before, resource)
            if not is_movable(net, after) or lot_ready(net, after) > nodes[before].end:
                break
            before = after
    return _move_run(shop, net, op, resource, resource, before)


@inlined
def _other_resource(shop: Shop, net: Net, op: int, resource: int) -> int:
    """Another copy or, with a liking for the quicker, another channel. NONE if there is none to be had."""
    operation = shop.ops[op]
    first, last, own = operation.first_option, operation.last_option, net.nodes[op].option
    if resource >= len(shop.channels):
        (first, last), own = copies_like(shop, resource), resource
    if last - first < 2:
        return NONE
    one, other = first + below(net.dice, last - first - 1), first + below(net.dice, last - first - 1)
    one, other = one + (one >= own), other + (other >= own)
    if resource >= len(shop.channels):
        return int(one)
    channel = shop.options[other if shop.options[other].length < shop.options[one].length else one].channel
    return channel if keeps_machine(shop, op, channel) else NONE


@inlined
def _transfer(shop: Shop, net: Net, op: int, source: int, target: int) -> bool:
    """The operation goes to another resource, and at times the one that it puts off there comes over in exchange."""
    node, ready, left = net.nodes[op], lot_ready(net, op), ahead_on(net, op, source)
    exchanges = uniform(net.dice) < _EXCHANGE
    time = node.start if exchanges else ready + uniform(net.dice) * (node.start + node.length / 2 - ready)
    before = turn_at(net, target, op, time)
    other = behind_on(net, before, target)
    if not _move_run(shop, net, op, source, target, before):
        return False
    if exchanges and is_movable(net, other) and _can_take(shop, other, source):
        return _move_run(shop, net, other, target, source, left)
    return True


@inlined
def make_move(shop: Shop, net: Net, op: int) -> bool:
    """False if there is none, or if it has to be undone."""
    node, tie = net.nodes[op], binding_tie(shop, net, op)
    queues = NONE < tie < node.first_route_tie
    resource = net.ties[tie].resource if queues and uniform(net.dice) < 0.8 else node.channel
    if queues and uniform(net.dice) < _WITH_LOT:
        return move_lots(shop, net, op, resource)
    if not queues or uniform(net.dice) < _TRANSFER:
        target = _other_resource(shop, net, op, resource)
        if target != NONE:
            return _transfer(shop, net, op, resource, target)
    return _slide(shop, net, op, resource)
