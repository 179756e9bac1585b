"""Checks orders, in a problem or in events, and that their lots can be made."""

from collections.abc import Collection, Mapping

from taktline.model.lots import fixed_lots, is_free
from taktline.model.validation import limits
from taktline.model.validation._capacity import LotCapacity, LotLimit, amount_text
from taktline.model.validation._products import NamedRoute, RouteChecks
from taktline.model.validation._report import FaultReport
from taktline.model.wording import quoted
from taktline.v1 import Order, Plant


class Orders:
    """Checks orders one by one, and counts the operations that they need at the least."""

    def __init__(
        self,
        report: FaultReport,
        plant: Plant,
        start: int | None,
        routes: RouteChecks,
        machines_in_doubt: Collection[str] = (),
    ) -> None:
        self._report, self._start, self._routes = report, start, routes
        self._capacity = LotCapacity(plant, start, machines_in_doubt, routes.in_doubt)
        self._products = {product.id: product for product in plant.products}
        self._removed_tools = {tool.id for tool in plant.tools if tool.removed}
        self._has_removed = any(
            entry.removed for each in (plant.machines, plant.tools, plant.products, plant.workers) for entry in each
        )

    def check(self, place: str, order: Order, may_be_made: bool = False) -> int:
        """Returns the order's operations. One that `may_be_made` by now may need what has been removed since."""
        report, owner = self._report, f"order {quoted(order.id)}"
        report.reference(f"{place}.product", owner, "product", order.product, self._products)
        if order.quantity < 1:
            has = f"a quantity of {order.quantity}" if order.quantity else "no quantity, or one of 0"
            report.add(f"{place}.quantity", f"{owner} has {has}, and needs at least 1")
        report.weight(f"{place}.weight", owner, order.weight)
        if order.HasField("release_time"):
            report.instant_ahead(f"{place}.releaseTime", owner, order.release_time, self._start)
        report.instant(f"{place}.dueTime", owner, order.due_time)
        if "" in order.labels:
            report.add(f"{place}.labels", f"{owner} has a label with no name")
        if (product := self._products.get(order.product)) is None:
            return 0
        route = NamedRoute.of(product, order)
        if route.is_own:
            self._routes.check_route(place, route)
        elif not product.steps:
            report.add(f"{place}.steps", f"{owner} has no steps, and nor has its product {quoted(product.id)}")
        report.count(f"{place}.lastDroppedLot", owner, order.last_dropped_lot, limits.LAST_LOT)
        self._routes.check_former_steps(place, order)
        if order.quantity < 1 or any(value < 0 for _, value in product.lot_policy.ListFields()):
            return 0
        if not 0 <= product.decimals <= limits.MAX_DECIMALS:
            return 0
        may_be_made &= self._has_removed
        if not may_be_made:
            self.check_nothing_is_removed(place, order)
        return self._check_lots(place, owner, route, order.quantity, may_be_made) * len(route.product.steps)

    def check_nothing_is_removed(self, place: str, order: Order) -> None:
        product, owner = self._products[order.product], f"order {quoted(order.id)}"
        if product.removed:
            self._report.add(f"{place}.product", f"{owner} is for the product {quoted(product.id)}, which is removed")
        for step in (order.steps or product.steps) if self._removed_tools else ():
            for tool in sorted(self._removed_tools.intersection(step.tools)):
                cause = f"{owner} needs the tool {quoted(tool)} for step {quoted(step.id)}, and that is removed"
                self._report.add(f"{place}.{'steps' if order.steps else 'product'}", cause)

    def check_work_left(self, place: str, order: Order, largest_lots: Mapping[str, int]) -> None:
        """That the steps which are still to run can do so. `largest_lots` is by their ids."""
        route, owner = NamedRoute.of(self._products[order.product], order), f"order {quoted(order.id)}"
        for limit in self._capacity.broken_by(route, max(largest_lots.values(), default=0)):
            if limit.size < (lot := largest_lots.get(limit.step, 0)):
                self._report.add(place, _cause(limit, owner, f"{owner} has a lot of {amount_text(lot, route.product)}"))

    def _check_lots(self, place: str, owner: str, route: NamedRoute, quantity: int, may_be_made: bool) -> int:
        """Returns the fewest lots in which the quantity can be made."""
        policy = route.product.lot_policy
        if is_free(policy, quantity):
            needed = -(-quantity // (quantity // policy.min_lot_size))
            tightest = self._capacity.broken_by(route, quantity)
            largest = max(tightest[0].size, needed) if tightest else quantity
            count = -(-quantity // largest)
            whole, least = (amount_text(each, route.product) for each in (quantity, policy.min_lot_size))
            what = f"{owner} splits {whole} into lots of at least {least}, so needs"
        else:
            lots = fixed_lots(policy, quantity)
            needed = largest = max(size for size, _ in lots)
            count = sum(how_many for _, how_many in lots)
            what = f"{owner} has"
        for limit in () if may_be_made else self._capacity.broken_by(route, needed):
            cause = _cause(limit, owner, f"{what} a lot of {amount_text(needed, route.product)}")
            self._report.add(f"{place}.{'quantity' if limit.size else 'product'}", cause)
        if too_long := self._capacity.too_long(route, largest):
            lot = amount_text(largest, route.product)
            self._report.add(f"{place}.quantity", f"{owner} can have a lot of {lot}, for which {too_long}")
        return count


def _cause(limit: LotLimit, owner: str, its_lot: str) -> str:
    return f"{its_lot}, but {limit.reason}" if limit.size else f"{owner} can't be made: {limit.reason}"


def check_size(report: FaultReport, place: str, operations: int, largest: Order, its_operations: int) -> None:
    if operations > report.bounds.operations:
        report.add(
            place,
            f"the orders come to {operations:,} operations, "
            f"and {report.bounds.operations_name} is {report.bounds.operations:,}. "
            f"Order {quoted(largest.id)} has {its_operations:,}: use larger lots, or plan fewer orders at a time",
        )
