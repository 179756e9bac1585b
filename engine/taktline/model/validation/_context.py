"""The plant and its orders as the events that have been checked so far leave them."""

from functools import cached_property
from typing import NamedTuple

from taktline.model.batches import Speller
from taktline.model.planned import Placement, Planned
from taktline.model.validation._bounds import Bounds
from taktline.model.validation._orders import Orders
from taktline.model.validation._products import RouteChecks
from taktline.model.validation._report import FaultReport
from taktline.v1 import Event, Machine, Material, Order, Problem, Product, Tool, Worker


class EventInHand(NamedTuple):
    """An event in hand. `place` is its body's, and `now` is when it takes effect."""

    event: Event
    place: str
    owner: str
    now: int
    is_listed: bool = False


class Master:
    """Builds only the indexes that the events need, to answer quickly."""

    def __init__(self, problem: Problem, report: FaultReport) -> None:
        self.problem, self._report = problem, report
        self.start = problem.start_time.seconds

    @cached_property
    def machines(self) -> dict[str, Machine]:
        return {machine.id: machine for machine in self.problem.plant.machines}

    @cached_property
    def tools(self) -> dict[str, Tool]:
        return {tool.id: tool for tool in self.problem.plant.tools}

    @cached_property
    def workers(self) -> dict[str, Worker]:
        return {worker.id: worker for worker in self.problem.plant.workers}

    @cached_property
    def materials(self) -> dict[str, Material]:
        """With the deliveries and counts of the events so far."""
        return {material.id: material for material in self.problem.plant.materials}

    @cached_property
    def products(self) -> dict[str, Product]:
        return {product.id: product for product in self.problem.plant.products}

    @cached_property
    def order_checks(self) -> Orders:
        plant = self.problem.plant
        return Orders(self._report, plant, self.start, RouteChecks(self._report, plant))


class EventContext:
    def __init__(self, problem: Problem, planned: Planned, bounds: Bounds) -> None:
        self.report, self.planned, self.size = FaultReport(bounds, problem.plant), planned, planned.size
        self.master, self._problem = Master(problem, self.report), problem
        self.reports_progress = problem.policy.reports_progress
        self.sizes: dict[str, int] = {}
        self.dropped_at: dict[str, int] = {}
        """When an order's work that had not started was first dropped."""
        self.replanned_at: dict[str, int] = {}
        """When an order last got operations that the schedule doesn't have."""
        self.scrapped_at: dict[str, int] = {}
        self.reported: set[tuple[str, int, str]] = set()
        self.placed: dict[str, str] = {}
        """The places of the orders whose links are still to be checked, once all of their batch is known."""
        self.replaced: dict[str, Order | None] = {}
        """What each of those was before."""
        self.speller = Speller(problem, planned)

    @cached_property
    def orders(self) -> dict[str, Order]:
        return {order.id: order for order in self._problem.orders}

    def has_started(self, operation: Placement, now: int) -> bool:
        if operation.is_reported or (operation.order, operation.lot, operation.step) in self.reported:
            return True
        until = self.planned.now if self.reports_progress else self.dropped_at.get(operation.order, now)
        return until is not None and operation.start < until
