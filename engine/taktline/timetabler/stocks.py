"""Interchangeable parts: an operation takes the units that were made first, whoever made them."""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.settling import ends_can_move, settle
from taktline.timetabler.timing import Timing


@inlined
def _sort_in(timing: Timing, first: int, row: int) -> None:
    deliveries = timing.deliveries
    op, units = deliveries[row].op, deliveries[row].units
    while row > first and timing.times[deliveries[row - 1].op].leave > timing.times[op].leave:
        deliveries[row] = deliveries[row - 1]
        row -= 1
    deliveries[row].op, deliveries[row].units = op, units


@kernel
def deliver(shop: Shop, timing: Timing, part: int, op: int, quantity: int) -> None:
    stock = timing.stocks[part]
    if stock.balance < 0 and not shop.ops[op].started:
        # Work under way makes up for what reports have overdrawn, whichever planned operation comes first.
        _take(shop, timing, part, 0)
    timing.deliveries[stock.last].op, timing.deliveries[stock.last].units = op, quantity
    _sort_in(timing, stock.first, stock.last)
    stock.last += 1


@inlined
def _part(shop: Shop, link: int) -> int:
    return int(shop.steps[shop.ops[shop.links[link].before].step].part)


@kernel
def in_stock(shop: Shop, plan: Plan, timing: Timing, link: int) -> int:
    """When the stock covers this link and the operation's earlier ones for the same part, or FOREVER."""
    operation, part, wanted = shop.ops[shop.links[link].after], _part(shop, link), 0
    for other in range(operation.first_link, link + 1):
        wanted += plan.lot_sizes[operation.lot] * (_part(shop, other) == part)
    stock = timing.stocks[part]
    wanted -= stock.balance
    if wanted <= 0:
        return 0
    if ends_can_move(shop):  # a delivery may have been put off
        for row in range(stock.first + 1, stock.last):
            _sort_in(timing, stock.first, row)
    for row in range(stock.first, stock.last):
        wanted -= timing.deliveries[row].units
        if wanted <= 0:
            return int(timing.times[timing.deliveries[row].op].leave)
    return FOREVER


@inlined
def withdraw(shop: Shop, timing: Timing, link: int, quantity: int) -> None:
    _take(shop, timing, _part(shop, link), quantity)


@kernel
def _take(shop: Shop, timing: Timing, part: int, quantity: int) -> None:
    """Takes what is overdrawn too, as far as the deliveries go."""
    stock = timing.stocks[part]
    quantity, stock.balance = quantity - stock.balance, max(stock.balance - quantity, 0)
    while quantity > 0 and stock.first < stock.last:
        delivery = timing.deliveries[stock.first]
        settle(shop, timing, delivery.op)
        taken = min(quantity, delivery.units)
        delivery.units -= taken
        quantity -= taken
        stock.first += delivery.units == 0
    stock.balance -= max(quantity, 0)
