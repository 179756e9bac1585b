"""The objective and its terms."""

from operator import attrgetter

import numpy as np

from taktline.checker._columns import MISSING, Ints, Labels
from taktline.checker._disturbance import MachineStarts, are_disturbed
from taktline.checker._problem import IndexedProblem
from taktline.checker._schedule import IndexedSchedule
from taktline.model.objective import order_weight, weights
from taktline.v1 import Metrics


def measure(shop: IndexedProblem, plan: IndexedSchedule, rows: Ints, machines: Labels[str], starts: Ints) -> Metrics:
    """The rest are of the operations before: where each is in the schedule, and where and when it was."""
    terms = _order_terms(shop, plan) | _machine_terms(shop, plan) | _change_terms(plan, rows, machines, starts)
    objective = sum(weight * terms[field.name] for field, weight in weights(shop.problem).ListFields())
    return Metrics(objective=objective, **terms)


def _order_terms(shop: IndexedProblem, plan: IndexedSchedule) -> dict[str, float]:
    last_ends, latenesses = [], []
    tardiness = unit_tardiness = late_orders = flow_time = 0.0
    all_ends = list(zip(plan.lots.end.tolist(), plan.lots.size.tolist(), strict=True))
    for name, lots in sorted(plan.lots_by_order.items()):
        order, ends = shop.orders[name], all_ends[lots]
        weight, done = order_weight(order), max(ends)[0]
        last_ends.append(done)
        flow_time += weight * (done - shop.release(order))
        if order.HasField("due_time"):
            due = order.due_time.seconds
            latenesses.append(done - due)
            if done > due:
                scale = 10 ** shop.decimals(order)
                tardiness += weight * (done - due)
                unit_tardiness += sum(quantity * (end - due) for end, quantity in ends if end > due) / scale
                late_orders += weight
    return {
        "makespan": max([shop.start, *last_ends]) - shop.start,
        "max_lateness": max(latenesses, default=0),
        "tardiness": tardiness,
        "unit_tardiness": unit_tardiness,
        "late_orders": late_orders,
        "flow_time": flow_time,
    }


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
