"""The rules on how orders are split, and that every lot goes through its whole route."""

from collections.abc import Iterator

from taktline.checker._history import History
from taktline.checker._plan import Plan
from taktline.checker._shop import Shop
from taktline.errors import Fault
from taktline.model.wording import quoted
from taktline.v1 import LotPolicy, Order

_SIZES_SHOWN = 12


def lots_are_complete(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for order, lots in plan.lots.items():
        route = shop.master.route(shop.orders[order].product)
        for number, ops in lots.items() if order not in history.cancelled else ():
            if len(ops) < len(route):
                done = {op.step.id for op in ops}
                missing = ", ".join(quoted(name) for name in route if name not in done)
                yield Fault("operations", f"lots: order {quoted(order)} lot {number} lacks the step {missing}")
            size = ops[0].quantity
            for op in ops:
                if op.quantity != size:
                    yield op.breaks("lots", f"has a quantity of {op.quantity}, but its lot began with {size}")


def orders_are_split_by_policy(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for name, order in shop.orders.items():
        if name in history.cancelled:
            continue
        sizes, policy = _sizes(plan, name), shop.master.products[order.product].lot_policy
        if not sizes:
            yield Fault("operations", f"lots: order {quoted(name)} has no operations")
        elif not (
            (max(sizes) == len(sizes) and _allows(policy, order.quantity, list(sizes.values())))
            or _is_split_as_before(order, sizes, history)
            or _is_split_around_started_lots(order, policy, sizes, history)
        ):
            shown = ", ".join(f"lot {n} of {size}" for n, size in list(sizes.items())[:_SIZES_SHOWN])
            yield Fault(
                "operations",
                f"lots: order {quoted(name)} has {shown}{' and more' * (len(sizes) > _SIZES_SHOWN)}, which is not "
                f"how the lot policy of {quoted(order.product)} splits a quantity of {order.quantity}",
            )


def lots_fit_max_run(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for op in plan.operations if any(step.max_run for step in plan.steps) else ():
        if 0 < op.step.max_run < op.quantity:
            yield op.breaks("maximum run", f"makes {op.quantity} in one go, and its maxRun is {op.step.max_run}")


def _sizes(plan: Plan, order: str) -> dict[int, int]:
    """The size of each lot, in the order of their numbers."""
    lots = plan.lots.get(order, {})
    return {number: lots[number][0].quantity for number in sorted(lots)}


def _allows(policy: LotPolicy, quantity: int, sizes: list[int]) -> bool:
    if quantity <= 0 or sum(sizes) != quantity:
        return quantity <= 0 and not sizes
    *full, last = sizes
    if quantity > policy.above_quantity:
        if least := policy.min_lot_size:
            return not full or min(sizes) >= least
        if size := policy.lot_size:
            return last <= size and set(full) <= {size}
        if count := min(policy.lot_count, quantity):
            return len(sizes) == count and set(full) <= {quantity // count}
    return not full


def _is_split_as_before(order: Order, sizes: dict[int, int], history: History) -> bool:
    """An earlier amendment can have left lots that the policy alone wouldn't give."""
    if sizes != _sizes(history.before, order.id):
        return False
    return order.id not in history.placed or (
        sum(sizes.values()) == order.quantity and order.product == history.old.orders[order.id].product
    )


def _is_split_around_started_lots(order: Order, policy: LotPolicy, sizes: dict[int, int], history: History) -> bool:
    started = {number for number in sizes if (order.id, number) in history.started_lots}
    left = order.quantity - sum(sizes[number] for number in started)
    others = [size for number, size in sizes.items() if number not in started]
    return order.id in history.placed and bool(started) and _allows(policy, left, others)
