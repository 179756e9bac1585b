"""Checks orders, in a problem or in events, and that their lots can be made."""

from taktline.model.lots import fixed_lots, is_free
from taktline.model.validation._capacity import Capacity
from taktline.model.validation._report import Report
from taktline.model.wording import quoted
from taktline.v1 import Order, Plant, Product


class Orders:
    """Checks orders one by one, and counts the operations that they need at the least."""

    def __init__(self, report: Report, plant: Plant, start: int | None, capacity: Capacity) -> None:
        self._report, self._start, self._capacity = report, start, capacity
        self._products = {product.id: product for product in plant.products}

    def check(self, place: str, order: Order, made: int = 0) -> int:
        """Returns the order's operations. `made` is the quantity in lots that have started, and are not split anew."""
        report, owner = self._report, f"order {quoted(order.id)}"
        report.reference(f"{place}.product", owner, "product", order.product, self._products)
        if order.quantity < 1:
            report.add(f"{place}.quantity", f"{owner} has a quantity of {order.quantity}, and needs at least 1")
        report.weight(f"{place}.weight", owner, order.weight)
        if order.HasField("release_time"):
            report.instant_ahead(f"{place}.releaseTime", owner, order.release_time, self._start)
        report.instant(f"{place}.dueTime", owner, order.due_time)
        product = self._products.get(order.product)
        if product is None or order.quantity < 1 or any(value < 0 for _, value in product.lot_policy.ListFields()):
            return 0
        found = len(report.faults)
        # The whole quantity must split too, or the problem that the event leaves behind would be invalid.
        lots = self._check_lots(place, owner, product, order.quantity)
        if 0 < made < order.quantity and len(report.faults) == found:
            self._check_lots(place, f"what is left of {owner}", product, order.quantity - made)
        return lots * len(product.steps)

    def _check_lots(self, place: str, owner: str, product: Product, quantity: int) -> int:
        """Returns the fewest lots in which the quantity can be made."""
        policy = product.lot_policy
        if is_free(policy, quantity):
            needed = -(-quantity // (quantity // policy.min_lot_size))
            tightest = self._capacity.broken_by(product, quantity)
            largest = max(tightest[0].size, needed) if tightest else quantity
            count = -(-quantity // largest)
            what = f"{owner} splits {quantity:,} into lots of at least {policy.min_lot_size:,}, so needs"
        else:
            lots = fixed_lots(policy, quantity)
            needed = largest = max(size for size, _ in lots)
            count = sum(how_many for _, how_many in lots)
            what = f"{owner} has"
        for limit in self._capacity.broken_by(product, needed):
            if limit.size:
                self._report.add(f"{place}.quantity", f"{what} a lot of {needed:,}, but {limit.reason}")
            else:
                self._report.add(f"{place}.product", f"{owner} can't be made: {limit.reason}")
        if too_long := self._capacity.too_long(product, largest):
            self._report.add(f"{place}.quantity", f"{owner} can have a lot of {largest:,}, for which {too_long}")
        return count


def check_size(report: Report, place: str, operations: int, largest: Order, its_operations: int) -> None:
    if operations > report.bounds.operations:
        report.add(
            place,
            f"the orders come to {operations:,} operations, "
            f"and {report.bounds.operations_name} is {report.bounds.operations:,}. "
            f"Order {quoted(largest.id)} has {its_operations:,}: use larger lots, or plan fewer orders at a time",
        )
