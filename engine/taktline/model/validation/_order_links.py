"""Checks what orders wait for."""

from collections.abc import Collection
from fractions import Fraction

from taktline.model.validation._circles import Demand, circles
from taktline.model.validation._report import FaultReport
from taktline.model.wording import quoted
from taktline.v1 import Order, Problem


def check_after(report: FaultReport, place: str, order: Order, known: Collection[str], problem: Problem) -> None:
    """In a plant with an opening, an order that is not known may be in the history."""
    for i, name in enumerate(order.after):
        if not (name and (name in known or problem.HasField("opening"))):
            report.reference(f"{place}.after[{i}]", f"order {quoted(order.id)}", "order", name, known)


def has_past_on_record(problem: Problem) -> bool:
    """Then only its schedule tells what material is left, and a count may have closed a circle."""
    return problem.HasField("record_time") or problem.HasField("opening")


def check_circles(report: FaultReport, problem: Problem) -> None:
    """For a plant and orders with no other fault."""
    plant, begun = problem.plant, {(told.order, told.step) for told in problem.progress}
    demand = Demand(
        problem.orders,
        {product.id: product for product in plant.products},
        {} if has_past_on_record(problem) else {material.id: material for material in plant.materials},
        lambda order, step: Fraction((order.id, step.id) not in begun),
    )
    places = {order.id: i for i, order in enumerate(problem.orders)}
    for circle in circles(demand, places):
        report.add(f"orders[{places[circle.order]}].{circle.field}", circle.cause)
