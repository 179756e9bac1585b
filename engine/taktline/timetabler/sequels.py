"""Order after order: no operation starts before the orders that its own comes after have ended."""

from taktline.jit.kernel import out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.settling import settle_lot
from taktline.timetabler.timing import Timing


@out_of_line
def earlier_orders_end(shop: Shop, plan: Plan, timing: Timing, op: int) -> int:
    """FOREVER if the plan has the operation too early. A lot that is not used counts for that, as it may come to be."""
    order, end = shop.orders[shop.lots[shop.ops[op].lot].order], 0
    for i in range(order.first_earlier, order.first_earlier if shop.ops[op].resumes else order.last_earlier):
        earlier = shop.orders[shop.earlier_orders[i]]
        for lot in range(earlier.first_lot, earlier.last_lot):
            for other in range(shop.lots[lot].first_final, shop.lots[lot].last_op):
                if plan.position[other] >= plan.position[op]:
                    return FOREVER
                if plan.lot_sizes[lot] > 0:
                    end = max(end, timing.times[other].end)
    return end


@out_of_line
def settle_earlier_orders(shop: Shop, plan: Plan, timing: Timing, op: int) -> None:
    order = shop.orders[shop.lots[shop.ops[op].lot].order]
    for i in range(order.first_earlier, order.first_earlier if shop.ops[op].resumes else order.last_earlier):
        earlier = shop.orders[shop.earlier_orders[i]]
        for lot in range(earlier.first_lot, earlier.last_lot):
            if plan.lot_sizes[lot] > 0:
                settle_lot(shop, timing, lot)
