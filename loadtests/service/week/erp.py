"""An ERP: it holds the orders, changes them, and exports the open ones as tables."""

import copy
import random
from collections.abc import Iterator
from pathlib import Path

import taktline
from loadtests.service.week.floor import Floor, Route
from taktline.formats import Conventions, read_orders
from taktline.v1 import Event, Operation, OperationReport, Order, OrderCancelled, OrderPlaced, Problem

_DAY = 86_400
_HEAD_START = 21 * _DAY


def under_way(problem: Problem) -> Problem:
    """With the first half of the steps of every third order done, and on some machines the next step running."""
    problem = copy.deepcopy(problem)
    problem.policy.reports_progress = True
    begun = problem.orders[::3]
    for order in begun:
        order.ClearField("release_time")
    earlier = Problem(plant=problem.plant, orders=begun)
    earlier.start_time.seconds = problem.start_time.seconds - _HEAD_START
    plan = taktline.solve(earlier, taktline.Search(time_limit=0, workers=1))
    steps = {product.id: product.steps for product in problem.plant.products}
    routes, busy = {order.id: steps[order.product] for order in begun}, set[str]()
    for op in plan.operations:
        route = routes[op.order]
        place = [step.id for step in route].index(op.step)
        if place < len(route) // 2:
            problem.progress.append(_finished(op))
        elif place == len(route) // 2 and not (op.machine in busy or op.tools or route[place].uninterruptible):
            busy.add(op.machine)
            problem.progress.append(_running(op, problem.start_time.seconds - 3 * _DAY))
    return problem


def _finished(op: Operation) -> OperationReport:
    report = _running(op, op.start_time.seconds)
    report.good_quantity, report.finished = op.quantity, True
    report.end_time.CopyFrom(op.end_time)
    return report


def _running(op: Operation, since: int) -> OperationReport:
    report = OperationReport(order=op.order, lot=op.lot, step=op.step, machine=op.machine, channel=op.channel)
    report.good_quantity, report.start_time.seconds = op.quantity // 2, since
    return report


class Erp:
    def __init__(self, problem: Problem, floor: Floor, rng: random.Random) -> None:
        self.orders = {order.id: copy.deepcopy(order) for order in problem.orders}
        self.cancelled: list[str] = []
        self._plant, self._floor, self._rng = problem.plant, floor, rng

    @property
    def routes(self) -> dict[str, Route]:
        steps = {product.id: [step.id for step in product.steps] for product in self._plant.products}
        return {name: steps[order.product] for name, order in self.orders.items()}

    def open_orders(self) -> list[Order]:
        (good, _), routes = self._floor.counts(), self.routes
        return [order for name, order in self.orders.items() if good[name, routes[name][-1]] < order.quantity]

    def change(self, turn: int, now: int) -> Event:
        """Each kind of change in turn. Only orders that have not begun are cut or called off."""
        open_orders = self.open_orders()
        untouched = [order for order in open_orders if not self._floor.has_begun(order.id)]
        kind = ("new", "more", "sooner", "fewer", "cancelled")[turn % 5]
        if not (candidates := untouched if kind in ("fewer", "cancelled") else open_orders) or kind == "new":
            return Event(order_placed=OrderPlaced(order=self._new_order(f"NEW-{turn}", now)))
        order = self._rng.choice(candidates)
        if kind == "cancelled":
            self.cancelled.append(self.orders.pop(order.id).id)
            return Event(order_cancelled=OrderCancelled(order=order.id))
        if kind == "sooner":
            order.due_time.seconds -= _DAY
        else:
            order.quantity = order.quantity + 10 if kind == "more" else max(order.quantity // 2, 1)
        return Event(order_placed=OrderPlaced(order=order))

    def _new_order(self, name: str, now: int) -> Order:
        order = Order(id=name, product=self._rng.choice(self._plant.products).id, quantity=self._rng.randint(10, 120))
        order.due_time.seconds = now + self._rng.randint(5, 15) * _DAY
        self.orders[name] = order
        return order

    def export(self, folder: Path, now: int) -> Event:
        """Through CSV tables. Every order's label is new each time."""
        orders = self.open_orders()
        for order in orders:
            order.labels["exported"] = folder.name
        names = {order.id for order in orders}
        progress = [report for report in self._floor.books.values() if report.order in names]
        tables = Problem(plant=self._plant, orders=orders, progress=progress, start_time={"seconds": now})
        taktline.write_problem(tables, f"{folder}/")
        return Event(orders_synced=read_orders(folder, self._plant.time_zone, Conventions()).synced)

    def wrongly_made(self) -> Iterator[str]:
        """Each step must have made its order's quantity, and what later steps scrapped: no less, and no more."""
        good, scrap = self._floor.counts()
        for name, route in self.routes.items():
            for place, step in enumerate(route):
                needed = self.orders[name].quantity + sum(scrap[name, later] for later in route[place + 1 :])
                if good[name, step] != needed:
                    yield f"{name} needed {needed} of step {step}, and {good[name, step]} were made"
        yield from (
            f"{name} was worked on after it was cancelled" for name in self.cancelled if self._floor.has_begun(name)
        )
