"""The objective and its terms."""

from operator import attrgetter

import numpy as np

from taktline.checker._columns import MISSING, Ints, Labels
from taktline.checker._disturbance import MachineStarts, are_disturbed
from taktline.checker._problem import IndexedProblem
from taktline.checker._schedule import IndexedSchedule
from taktline.model.objective import order_weight, weights
from taktline.v1 import Metrics, Problem

SUMS = "tardiness", "unit_tardiness", "late_orders", "flow_time"
"""The terms that are sums over the orders."""


def measure(shop: IndexedProblem, plan: IndexedSchedule, rows: Ints, machines: Labels[str], starts: Ints) -> Metrics:
    """The rest are of the operations before: where each is in the schedule, and where and when it was."""
    terms = _terms_of_orders(shop, plan) | _machine_terms(shop, plan) | _change_terms(plan, rows, machines, starts)
    return with_objective(shop.problem, Metrics(**terms))


def with_objective(problem: Problem, metrics: Metrics) -> Metrics:
    """Sets it from the terms."""
    given = weights(problem).ListFields()
    metrics.objective = sum(weight * getattr(metrics, field.name) for field, weight in given)
    return metrics


def _terms_of_orders(shop: IndexedProblem, plan: IndexedSchedule) -> dict[str, float]:
    last_ends, latenesses, sums = [], [], dict.fromkeys(SUMS, 0.0)
    all_lots = list(zip(plan.lots.end.tolist(), plan.lots.size.tolist(), strict=True))
    for name, lots in sorted(plan.lots_by_order.items()):
        order, done = shop.orders[name], max(all_lots[lots])[0]
        last_ends.append(done)
        if order.HasField("due_time"):
            latenesses.append(done - order.due_time.seconds)
        for term, value in order_terms(shop, name, all_lots[lots]).items():
            sums[term] += value
    return {"makespan": max([shop.start, *last_ends]) - shop.start, "max_lateness": max(latenesses, default=0)} | sums


def order_terms(shop: IndexedProblem, name: str, lots: list[tuple[int, int]]) -> dict[str, float]:
    """What one order adds to those of the sums that it adds to. Each lot is an end and a size."""
    order = shop.orders[name]
    weight, done, due = order_weight(order), max(lots)[0], order.due_time.seconds
    terms = {"flow_time": weight * (done - shop.release(order))}
    if order.HasField("due_time") and done > due:
        units = sum(quantity * (end - due) for end, quantity in lots if end > due) / 10 ** shop.decimals(order)
        terms |= {"tardiness": weight * (done - due), "unit_tardiness": units, "late_orders": weight}
    return terms


def _machine_terms(shop: IndexedProblem, plan: IndexedSchedule) -> dict[str, float]:
    runs = (run for op in plan.at(plan.ops.marks.where(attrgetter("runs"))) for run in op.runs)
    earlier = sum(shop.working[run.channel[0]].between(run.start, run.end) for run in runs)
    return {
        "setup_time": sum([setup.length for setup in plan.setups]),
        "processing_time": sum(plan.ops.length.tolist()) + earlier,
    }


def _change_terms(plan: IndexedSchedule, rows: Ints, machines: Labels[str], starts: Ints) -> dict[str, float]:
    kept = rows != MISSING
    stations = plan.ops.station.mapped(attrgetter("id"))
    before = MachineStarts(machines.places_in(stations.values), starts).only(kept)
    after = MachineStarts(stations.ids, plan.ops.start).only(rows[kept])
    return {
        "start_shift": int(np.abs(after.starts - before.starts).sum()),
        "machine_changes": int((after.machines != before.machines).sum()),
        "disturbed": int(are_disturbed(before, after).sum()),
    }
