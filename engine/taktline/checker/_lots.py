"""The rules on how orders are split, and that every lot goes through its whole route."""

from collections.abc import Iterator

from taktline.checker._history import History
from taktline.checker._plan import Plan, PlannedOperation
from taktline.checker._shop import Shop
from taktline.checker._working_time import NEVER
from taktline.errors import Fault
from taktline.model.wording import quoted
from taktline.v1 import LotPolicy, Order

_SIZES_SHOWN = 12


def lots_are_complete(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for order, lots in plan.lots.items():
        route = shop.master.route(shop.orders[order].product)
        for number, ops in lots.items() if order not in history.stopped else ():
            size = _size(ops) if shop.record_time > -NEVER and (order, number) in history.started_lots else None
            if len(ops) < len(route) and size != 0:
                done = {op.step.id for op in ops}
                missing = ", ".join(quoted(name) for name in route if name not in done)
                yield Fault("operations", f"lots: order {quoted(order)} lot {number} lacks the step {missing}")
            for op in ops:
                if size is None and op.quantity != ops[0].quantity:
                    yield op.breaks(
                        "lots", f"has a quantity of {op.quantity}, but its lot began with {ops[0].quantity}"
                    )
                elif size is not None and op.quantity != size and not (op.key in history.started or _owes(plan, op)):
                    yield op.breaks("lots", f"has a quantity of {op.quantity}, but {size} are left of its lot")


def _size(lot: list[PlannedOperation]) -> int:
    return min([op.made for op in lot])


def _owes(plan: Plan, op: PlannedOperation) -> bool:
    """Whether its lot has taken from stock the parts that it is yet to help make."""
    later = [other for other in plan.lots[op.key[0]][op.key[1]] if op.step.id in other.step.before]
    return any(other.on_record or _owes(plan, other) for other in later)


def stopped_work_is_dropped(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for order in sorted(history.stopped):
        rule, how = ("hold", "on hold") if shop.orders[order].held else ("cancellation", "cancelled")
        for ops in plan.lots.get(order, {}).values():
            for op in ops:
                if op.key not in history.kept:
                    yield op.breaks(rule, f"had not started, and its order is {how}")
    for key in sorted(history.kept - history.started):
        if key not in plan.by_key:
            was = history.before.by_key[key]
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
    for op in plan.operations if any(step.max_run for step in plan.steps) else ():
        if 0 < op.step.max_run < op.quantity and not op.on_record:
            yield op.breaks("maximum run", f"makes {op.quantity} in one go, and its maxRun is {op.step.max_run}")


def _sizes(plan: Plan, order: str) -> dict[int, int]:
    """The size of each lot, in the order of their numbers."""
    lots = plan.lots.get(order, {})
    return {number: _size(lots[number]) for number in sorted(lots)}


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
    started = {number for number in sizes if (order.id, number) in history.started_lots}
    left = order.quantity - sum(sizes[number] for number in started)
    others = [size for number, size in sizes.items() if number not in started]
    return order.id in history.placed and bool(started) and _allows(policy, left, others)
