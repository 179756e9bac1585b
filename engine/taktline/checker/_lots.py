"""The rules on how orders are split, and that every lot goes through its whole route."""

from collections.abc import Iterator
from operator import attrgetter

from taktline.checker._columns import Labels
from taktline.checker._history import History
from taktline.checker._plan import Plan
from taktline.checker._shop import Shop
from taktline.checker._slots import PlannedOperation
from taktline.checker._working_time import NEVER
from taktline.errors import Fault
from taktline.model.wording import quoted
from taktline.v1 import LotPolicy, Order

_SIZES_SHOWN = 12


def lots_are_complete(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    lots, orders = plan.lots, Labels(plan.lots.order, plan.ops.order.values)
    odd = (lots.steps < orders.ints(lambda order: len(shop.routes[order]))) | ~lots.is_even
    for order, number in zip(orders[odd].listed(), lots.number[odd].tolist(), strict=True):
        if order not in history.stopped:
            yield from _lot_faults(shop, plan.lot(order, number), history)


def _lot_faults(shop: Shop, ops: list[PlannedOperation], history: History) -> Iterator[Fault]:
    order, number, _ = ops[0].key
    may_shrink = shop.record_time > -NEVER and history.has_started_lot(order, number)
    size = min(op.made for op in ops) if may_shrink else None
    if len(ops) < len(shop.routes[order]) and size != 0:
        done = {op.step.id for op in ops}
        missing = ", ".join(quoted(name) for name in shop.routes[order] if name not in done)
        yield Fault("operations", f"lots: order {quoted(order)} lot {number} lacks the step {missing}")
    for op in ops:
        if size is None and op.quantity != ops[0].quantity:
            yield op.breaks("lots", f"has a quantity of {op.quantity}, but its lot began with {ops[0].quantity}")
        elif size is not None and op.quantity != size and not (history.has_started(op.key) or _owes(ops, op)):
            yield op.breaks("lots", f"has a quantity of {op.quantity}, but {size} are left of its lot")


def _owes(lot: list[PlannedOperation], op: PlannedOperation) -> bool:
    """Whether its lot has taken from stock the parts that it is yet to help make."""
    return any(other.on_record or _owes(lot, other) for other in lot if op.step.id in other.step.before)


def stopped_work_is_dropped(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for order in sorted(history.stopped):
        rule, how = ("hold", "on hold") if shop.orders[order].held else ("cancellation", "cancelled")
        for key, op in plan.of_order(order).items():
            if key not in history.kept:
                yield op.breaks(rule, f"had not started, and its order is {how}")
    for key in sorted(history.kept):
        if not (history.has_started(key) or plan.get(key)):
            was = history.before.get(key)
            yield Fault("operations", f"cancellation: {was} is missing, but its lot owes a part to the stock")


def orders_are_split_by_policy(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for name, order in shop.orders.items():
        if name in history.stopped:
            continue
        sizes, policy = _sizes(plan, name), shop.master.products[order.product].lot_policy
        if not sizes:
            yield Fault("operations", f"lots: order {quoted(name)} has no operations")
        elif not (
            (max(sizes) == len(sizes) and _allows(policy, order.quantity, list(sizes.values())))
            or _is_split_as_before(order, sizes, history)
            or _makes_scrap_again(order, sizes, history)
            or _is_split_around_started_lots(order, policy, sizes, history)
        ):
            shown = ", ".join(f"lot {n} of {size}" for n, size in list(sizes.items())[:_SIZES_SHOWN])
            yield Fault(
                "operations",
                f"lots: order {quoted(name)} has {shown}{' and more' * (len(sizes) > _SIZES_SHOWN)}, which is not "
                f"how the lot policy of {quoted(order.product)} splits a quantity of {order.quantity}",
            )


def lots_fit_max_run(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    most = plan.ops.step.ints(attrgetter("max_run"))
    for op in plan.at((most > 0) & (most < plan.ops.quantity) & ~plan.ops.on_record):
        yield op.breaks("maximum run", f"makes {op.quantity} in one go, and its maxRun is {op.step.max_run}")


def _sizes(plan: Plan, order: str) -> dict[int, int]:
    """The size of each lot, in the order of their numbers."""
    lots = plan.lots_by_order.get(order, slice(0))
    return dict(zip(plan.lots.number[lots].tolist(), plan.lots.size[lots].tolist(), strict=True))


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


def _makes_scrap_again(order: Order, sizes: dict[int, int], history: History) -> bool:
    """Only lots under way shrink, and new ones make up for that as far as the order needs it."""
    before = _sizes(history.before, order.id)
    shrunk = {number for number, size in before.items() if sizes.get(number) != size}
    if not shrunk or any((order.id, n) not in history.reported_lots or n not in sizes for n in shrunk):
        return False
    left = sum(sizes[number] for number in before)
    return sum(sizes.values()) == max(left, min(order.quantity, sum(before.values())))


def _is_split_around_started_lots(order: Order, policy: LotPolicy, sizes: dict[int, int], history: History) -> bool:
    started = {number for number in sizes if history.has_started_lot(order.id, number)}
    left = order.quantity - sum(sizes[number] for number in started)
    others = [size for number, size in sizes.items() if number not in started]
    return order.id in history.placed and bool(started) and _allows(policy, left, others)
