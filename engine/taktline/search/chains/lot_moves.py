"""The moves that take a lot along its route to another time. One operation at a time, each step would be a loss."""

from taktline.search.chains.net import Net, ahead_on, is_movable
from taktline.search.chains.relinking import relink, turn_at
from taktline.search.kernel import inlined, kernel, uniform
from taktline.search.shop import Shop

_WHOLE, _LEAP = 0.35, 0.6
"""The chances that the shift begins at the route's end, and that a lot which yields goes far."""
_MOST_PASSED, _LONGEST_LEAP = 5.0, 100.0


@inlined
def _wait_after(net: Net, op: int) -> int:
    return int(max(0, net.nodes[op + 1].start - net.nodes[op].end))


@kernel
def _shift_lot(shop: Shop, net: Net, op: int, shift: int, whole: bool) -> bool:
    """Operations take their turns so much later, from this one on, or earlier, up to it, until waits absorb that."""
    lot, way = shop.lots[shop.ops[op].lot], 1 if shift > 0 else -1
    near, far = (lot.first_op, lot.last_op - 1) if way > 0 else (lot.last_op - 1, lot.first_op)
    near, absorbed = near if whole else op, 0
    for other in range(near, far, way):
        absorbed += _wait_after(net, min(other, other + way))
    for other in range(far, near - way, -way):
        node = net.nodes[other]
        if is_movable(net, other) and abs(shift) > absorbed:
            time = node.start + shift - way * absorbed
            if way < 0:
                time = max(time, node.release + shop.ops[lot.first_op].tail - shop.ops[other].tail)
            before = turn_at(net, node.channel, other, time + node.length / 2)
            stays = before == other or before == net.ties[node.first_tie].before
            if not stays and not relink(shop, net, other, node.first_tie, node.channel, before, True):
                return False
        if other != near:
            absorbed -= _wait_after(net, min(other, other - way))
    return True


@inlined
def move_lots(shop: Shop, net: Net, op: int, resource: int) -> bool:
    """The operation's lot goes ahead of one that is before it on the resource, or that one behind it, or both."""
    other = ahead_on(net, op, resource)
    for _ in range(int(_MOST_PASSED ** uniform(net.dice)) - 1):
        if is_movable(net, other) and is_movable(net, ahead_on(net, other, resource)):
            other = ahead_on(net, other, resource)
    if not is_movable(net, other):
        return False
    shift, whole = net.nodes[op].end - net.nodes[other].start + 1, uniform(net.dice) < _WHOLE
    yields = uniform(net.dice) < net.status[0].yielding
    both = yields and uniform(net.dice) < 0.5
    if both:
        shift = net.nodes[op].start - net.nodes[other].start + 1
    elif yields and uniform(net.dice) < _LEAP:
        shift = int(shift * _LONGEST_LEAP ** uniform(net.dice))
    if yields and not _shift_lot(shop, net, other, shift, whole):
        return False
    if (both or not yields) and not _shift_lot(shop, net, op, -shift, whole):
        return False
    return bool(net.status[0].touched)
