"""The plant and its orders as the page gets them. Only the parts that have changed are made again."""

from collections.abc import Callable, Iterable

from google.protobuf.message import Message

from taktline.answers import Ends
from taktline.model.calendars import is_overtime, shift_spans, without
from taktline.model.routes import steps_before
from taktline.v1 import Absence, Downtime, Order, Outage, Plant, Problem, Product
from taktline_service.board.work_rows import Json

_DAY = 86_400
_MARGIN = 28 * _DAY
_LONGEST_MARGIN = 13 * _MARGIN


class MasterDataView:
    """That of one version, held in a form that is quick to compare."""

    def __init__(self, problem: Problem, ends: Ends) -> None:
        self._problem = problem
        plant = problem.plant
        self._reach = _reach(problem, ends)
        self._orders = {order.id: order.SerializeToString(deterministic=True) for order in problem.orders}
        self._parts: dict[str, tuple[object, Callable[[], object]]] = {
            "calendars": ((_bytes(plant.calendars), plant.time_zone, self._reach), self._calendars),
            "machines": (_bytes(plant.machines), lambda: _machines(plant)),
            "workers": (_bytes(plant.workers), lambda: _workers(plant)),
            "tools": (_bytes(plant.tools), lambda: _tools(plant)),
            "materials": (_bytes(plant.materials), lambda: _materials(plant)),
            "products": (_bytes(plant.products), lambda: list(map(_product, plant.products))),
        }

    def since(self, before: "MasterDataView | None") -> Json:
        known, parts = (before._orders, before._parts) if before else ({}, {})
        return {
            "plant": {name: make() for name, (key, make) in self._parts.items() if not parts or parts[name][0] != key},
            "orders": [_order(own) for own in self._problem.orders if known.get(own.id) != self._orders[own.id]],
            "goneOrders": [name for name in known if name not in self._orders],
            "reach": self._reach,
        }

    def _calendars(self) -> list[Json]:
        plant, (first, last) = self._problem.plant, self._reach
        return [
            {
                "id": own.id,
                "overtime": [shift.first_date for shift in own.shifts if is_overtime(shift)],
                "closed": without(
                    [(first, last)], shift_spans(own, plant.time_zone, first, (last - first) // _DAY + 2)
                ),
            }
            for own in plant.calendars
        ]


def _reach(problem: Problem, ends: Ends) -> tuple[int, int]:
    """The time for which shifts are drawn. It goes well beyond the work, and in steps, so that it seldom changes."""
    first = problem.opening.time.seconds if problem.HasField("opening") else problem.start_time.seconds
    last = max([first, *ends.values()])
    last += min(max(last - first, _MARGIN), _LONGEST_MARGIN)
    return first - first % _MARGIN - _MARGIN, last - last % _MARGIN + _MARGIN


def _bytes(entries: Iterable[Message]) -> list[bytes]:
    return [entry.SerializeToString(deterministic=True) for entry in entries]


def _span(stop: Downtime | Absence | Outage) -> list[int]:
    return [stop.start_time.seconds, stop.end_time.seconds]


def _machines(plant: Plant) -> list[Json]:
    return [
        {
            "id": machine.id,
            "center": machine.work_center,
            "channels": machine.channels or 1,
            "calendar": machine.calendar,
            "stops": list(map(_span, machine.downtimes)),
            "maintenance": [[own.id, *_span(own)] for own in machine.downtimes if own.id],
            "removed": machine.removed,
            "isOutside": machine.outside,
            "takesLoads": machine.batch_capacity > 0,
            "isCarousel": machine.carousel,
        }
        for machine in plant.machines
    ]


def _workers(plant: Plant) -> list[Json]:
    return [
        {"id": own.id, "calendar": own.calendar, "stops": list(map(_span, own.absences)), "removed": own.removed}
        for own in plant.workers
    ]


def _tools(plant: Plant) -> list[Json]:
    return [{"id": tool.id, "outages": [[own.copy, *_span(own)] for own in tool.outages]} for tool in plant.tools]


def _materials(plant: Plant) -> list[Json]:
    return [
        {
            "id": material.id,
            "receipts": [[own.id, own.time.seconds, own.quantity] for own in material.receipts if own.id],
        }
        for material in plant.materials
    ]


def _product(product: Product) -> Json:
    measure = {"unit": product.unit, "decimals": product.decimals}
    return {"id": product.id, **measure, "removed": product.removed, "route": _route(product)}


def _route(product: Product) -> list[Json]:
    before = steps_before(product)
    return [
        {
            "id": step.id,
            "machines": [option.machine for option in step.options if option.machine],
            "centers": [option.work_center for option in step.options if option.work_center],
            "overlaps": before[step.id] if step.transfer_quantity else [],
        }
        for step in product.steps
    ]


def _order(order: Order) -> Json:
    row: Json = {"id": order.id, "product": order.product, "quantity": order.quantity}
    row["due"] = order.due_time.seconds if order.HasField("due_time") else None
    row["labels"] = sorted(order.labels.items())
    row |= {flag: True for flag in ("rush", "held", "cancelled") if getattr(order, flag)}
    if order.steps:
        row["route"] = _route(Product(steps=order.steps))
    return row
