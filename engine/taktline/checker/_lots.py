"""The rules on how orders are split, that every lot goes through its whole route, and that the units add up."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import attrgetter

from taktline.checker._columns import Labels
from taktline.checker._history import History
from taktline.checker._order_after_order import held_up_orders
from taktline.checker._problem import IndexedProblem
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import PlannedOperation, key_text
from taktline.checker._working_time import NEVER
from taktline.errors import Fault
from taktline.model.policy import remakes_scrap
from taktline.model.wording import quoted
from taktline.v1 import LotPolicy, Order

_SIZES_SHOWN = 12


def _odd_lots(shop: IndexedProblem, plan: IndexedSchedule) -> dict[str, set[int]]:
    """By order, those that don't simply have each step of the route with one quantity."""
    lots, orders, odd = plan.lots, Labels(plan.lots.order, plan.ops.order.values), defaultdict(set)
    rerouted = {order for order, _, _ in shop.former_steps}
    is_odd = (lots.steps != orders.ints(lambda order: len(shop.route(order)))) | ~lots.is_even
    is_odd |= orders.where(rerouted.__contains__)
    for order, number in [*zip(orders[is_odd].listed(), lots.number[is_odd].tolist(), strict=True)]:
        odd[order].add(number)
    for order, number, _ in plan.unplanned:
        odd[order].add(number)
    return odd


def lots_are_complete(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    for order, numbers in _odd_lots(shop, plan).items():
        for number in sorted(numbers) if order not in history.stopped else ():
            yield from _lot_faults(shop, plan, history, order, number)
    if plan.unplanned and history.now == -NEVER:
        held_up = held_up_orders(shop, plan)
        for key in (key for key in plan.unplanned if key[0] not in held_up):
            yield Fault("unplanned", f"lots: {key_text(key)} is unplanned, and only facts can leave work so")


def _lot_faults(
    shop: IndexedProblem, plan: IndexedSchedule, history: History, order: str, number: int
) -> Iterator[Fault]:
    ops, route = plan.lot(order, number), shop.route(order)
    begun = {op.step.id: op for op in ops if history.has_begun(op)}
    waiting = [op for op in ops if op.step.id not in begun and not (begun and history.is_owed(op.key))]
    for_stock = [op for op in waiting if history.makes_parts_again(op.key)]
    waiting = [op for op in waiting if op not in for_stock]
    listed = {op.step.id for op in ops} | {name for name in route if (order, number, name) in plan.unplanned}
    if (missing := [name for name in route if name not in listed]) and (
        waiting or not (begun or for_stock or plan.unplanned)
    ):
        names = ", ".join(map(quoted, missing))
        yield Fault("operations", f"lots: order {quoted(order)} lot {number} lacks the step {names}")
    for op in (op for op in ops if op.step.id not in begun or not op.on_record):
        if op.step.id not in route and not op.progress:
            yield op.breaks("lots", "has not started, and is no longer in its order's route")
        elif op.step.id not in begun and any((order, number, name) in plan.unplanned for name in op.step.before):
            yield op.breaks("lots", "is planned, but a step before it is unplanned")
    for op in waiting:
        brought = [begun[name].made for name in op.step.before if name in begun]
        if op.quantity != waiting[0].quantity:
            yield op.breaks("lots", f"has a quantity of {op.quantity}, but its lot began with {waiting[0].quantity}")
        elif op.quantity > min(brought, default=op.quantity):
            yield op.breaks("lots", f"has a quantity of {op.quantity}, but {min(brought)} are left of its lot")


def stopped_work_is_dropped(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    for order in sorted(history.stopped & (plan.lots_by_order.keys() | history.before.lots_by_order.keys())):
        rule, how = ("hold", "on hold") if shop.orders[order].held else ("cancellation", "cancelled")
        for key, op in plan.of_order(order).items():
            if not (history.has_run[op.row] or history.is_owed(key) or history.makes_parts_again(key)):
                yield op.breaks(rule, f"had not started, and its order is {how}")
        for key, was in history.before.of_order(order).items():
            is_listed = plan.get(key) or key in plan.unplanned
            is_lost = not all(op.made for op in plan.lot(*key[:2]))
            if not (is_listed or is_lost or history.has_started(key)) and history.is_owed(key):
                yield Fault("operations", f"cancellation: {was} is missing, but its lot owes a part to the stock")


def orders_are_split_by_policy(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    now, before = _Sizes(shop, plan, history.has_begun), _Sizes(history.old, history.before, history.had_begun)
    under_way = {order for order, _ in history.reported_lots} | history.given_sizes.keys()
    for name, order in shop.orders.items():
        if name in history.stopped:
            continue
        sizes, policy = now.of(name), shop.master.products[order.product].lot_policy
        is_by_policy = max(sizes, default=0) == len(sizes) and _allows(policy, order.quantity, list(sizes.values()))
        if not sizes:
            yield Fault("operations", f"lots: order {quoted(name)} has no operations")
        elif is_by_policy and (policy.min_lot_size or name not in history.resized):
            continue
        elif (name in history.resized or _was_short(order, before)) and (before.of(name) or name in under_way):
            if flaw := _resizing_flaw(order, now, before, history):
                yield Fault("operations", f"lots: order {quoted(name)} has {_listed(sizes)}, {flaw}")
        elif not (is_by_policy or sizes == before.of(name)):
            yield Fault(
                "operations",
                f"lots: order {quoted(name)} has {_listed(sizes)}, which is not "
                f"how the lot policy of {quoted(order.product)} splits a quantity of {order.quantity}",
            )


def _was_short(order: Order, before: "_Sizes") -> bool:
    """As when scrap was not made again. Any event may then make up for it."""
    return sum(before.of(order.id).values()) < order.quantity


def _listed(sizes: dict[int, int]) -> str:
    shown = ", ".join(f"lot {n} of {size}" for n, size in list(sizes.items())[:_SIZES_SHOWN])
    return shown + " and more" * (len(sizes) > _SIZES_SHOWN)


def lots_fit_max_run(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    most = plan.ops.step.ints(attrgetter("max_run"))
    for op in plan.at((most > 0) & (most < plan.ops.quantity) & ~plan.ops.on_record & ~plan.is_paused):
        yield op.breaks("maximum run", f"makes {op.quantity} in one go, and its maxRun is {op.step.max_run}")


class _Sizes:
    """What each lot is to bring its order."""

    def __init__(
        self, shop: IndexedProblem, plan: IndexedSchedule, has_begun: Callable[[PlannedOperation], bool]
    ) -> None:
        self._shop, self.plan, self._has_begun, self._odd = shop, plan, has_begun, _odd_lots(shop, plan)

    def of(self, order: str) -> dict[int, int]:
        """In the order of their numbers."""
        lots = self.plan.lots_by_order.get(order, slice(0))
        sizes = dict(zip(self.plan.lots.number[lots].tolist(), self.plan.lots.size[lots].tolist(), strict=True))
        if order not in self._odd:
            return sizes
        return dict(sorted((sizes | {number: self._of_odd(order, number) for number in self._odd[order]}).items()))

    def _of_odd(self, order: str, number: int) -> int:
        """What its last steps pass on. A lot that lacks one was given up."""
        route = self._shop.route(order)
        lasts = route.keys() - {name for step in route.values() for name in step.before}
        ops = self.plan.lot(order, number)
        made = {op.step.id: op.made for op in ops if not op.is_parked}
        since = max((op.start for op in ops if op.step.id in route and self._has_begun(op)), default=-NEVER)
        after_them = [op.made for op in ops if op.step.id not in route and op.start > since]
        return min(after_them + [made.get(name, self.plan.unplanned.get((order, number, name), 0)) for name in lasts])

    def has_begun(self, order: str, number: int) -> bool:
        return any(map(self._has_begun, self.plan.lot(order, number)))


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


def _resizing_flaw(order: Order, now: _Sizes, before: _Sizes, history: History) -> str:
    """After a new version or a count, no work is lost or made twice, and no lot grows beyond its policy."""
    sizes, old_sizes, shop = now.of(order.id), before.of(order.id), history.new
    total, needed = sum(sizes.values()), order.quantity
    if old_sizes and order.id not in history.amended:
        needed = min(needed, sum(old_sizes.values()))
    if not remakes_scrap(shop.problem.policy):
        plans = (each.plan.of_order(order.id).values() for each in (now, before))
        needed -= max(sum(op.progress.scrap_quantity for op in ops if op.progress) for ops in plans)
    if total < needed:
        return f"which leaves it {needed - total} short"
    if order.id in history.given_sizes or not old_sizes:
        return ""
    if (
        history.old.route(order.id).keys() != shop.route(order.id).keys()
        and order.quantity >= history.old.orders[order.id].quantity
    ):
        return ""  # on a shorter route, a lot that only made parts can be a whole one
    unstarted = [n for n in sizes if sizes[n] and not now.has_begun(order.id, n) and not before.has_begun(order.id, n)]
    grown = [number for number in unstarted if sizes[number] > old_sizes.get(number, 0)]
    was = history.old.orders[order.id]
    if total > order.quantity and (grown or (unstarted and order.quantity < was.quantity)):
        return f"which is {total - order.quantity} more than it needs"
    policy = shop.master.products[order.product].lot_policy
    most = max([policy.lot_size, policy.above_quantity, *old_sizes.values()])
    if policy.lot_size and any(sizes[number] > most for number in grown) and not history.reports:
        return f"and the lot policy of {quoted(order.product)} has lots of {policy.lot_size}"
    return ""
