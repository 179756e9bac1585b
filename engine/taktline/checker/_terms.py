"""The objective and its terms."""

from collections.abc import Iterable

from taktline.checker._plan import Key, Plan
from taktline.checker._shop import Shop
from taktline.model.objective import order_weight, weights
from taktline.v1 import Metrics

Placement = tuple[Key, str, int]
"""An operation with its machine and its start."""


def measure(shop: Shop, plan: Plan, before: Iterable[Placement]) -> Metrics:
    terms = _order_terms(shop, plan) | _machine_terms(shop, plan) | _change_terms(plan, before)
    objective = sum(weight * terms[field.name] for field, weight in weights(shop.problem).ListFields())
    return Metrics(objective=objective, **terms)


def _order_terms(shop: Shop, plan: Plan) -> dict[str, float]:
    last_ends, latenesses = [], []
    tardiness = unit_tardiness = late_orders = flow_time = 0.0
    for name, lots in plan.lots.items():
        order = shop.orders[name]
        ends = [(max([op.end for op in ops]), min([op.made for op in ops])) for ops in lots.values()]
        weight, done = order_weight(order), max(ends)[0]
        last_ends.append(done)
        flow_time += weight * (done - shop.release(order))
        if order.HasField("due_time"):
            due = order.due_time.seconds
            latenesses.append(done - due)
            if done > due:
                tardiness += weight * (done - due)
                unit_tardiness += sum(quantity * (end - due) for end, quantity in ends if end > due)
                late_orders += weight
    return {
        "makespan": max(last_ends, default=shop.start) - shop.start,
        "max_lateness": max(latenesses, default=0),
        "tardiness": tardiness,
        "unit_tardiness": unit_tardiness,
        "late_orders": late_orders,
        "flow_time": flow_time,
    }


def _machine_terms(shop: Shop, plan: Plan) -> dict[str, float]:
    return {
        "setup_time": sum(shop.working[setup.station.id].between(setup.start, setup.end) for setup in plan.setups),
        "processing_time": sum([op.length for op in plan.operations]),
    }


def _change_terms(plan: Plan, before: Iterable[Placement]) -> dict[str, float]:
    shift = moved = 0
    for key, machine, start in before:
        if op := plan.by_key.get(key):
            shift += abs(op.start - start)
            moved += op.station.id != machine
    return {"start_shift": shift, "machine_changes": moved}
