"""All that the page shows of a schedule, as JSON. Times are seconds since the epoch, and lists name rows of others."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

from taktline.answers import Timelines, explanation, loads, now_for_events, reason_for_start, shortage_effects
from taktline.model.ordering import operation_key
from taktline.model.quantities import decimal_text
from taktline.model.wording import setup_word
from taktline.runtime.cancellation import cancellation_point
from taktline.stream.watermarks import Watermarks
from taktline.v1 import Changes, Load, Operation, Order, Problem, Schedule, Setup
from taktline_service.summary import instruction

ViewModel = dict[str, Any]
Rows = dict[str, int]
_EXPLAINED_ORDERS = 50
_OPERATIONS_PER_CANCELLATION_POINT = 200


def view_model_of(problem: Problem, schedule: Schedule, watermarks: Watermarks | None = None) -> ViewModel:
    lines = Timelines(problem, schedule, watermarks)
    plant = problem.plant
    machines = {name: row for row, name in enumerate(lines.machines)}
    orders = {name: row for row, name in enumerate(lines.orders)}
    texts = defaultdict[str, int](count().__next__)
    operations = list(_operations(lines, orders, machines, texts))
    setups = list(_setups(schedule, machines, texts))
    unplanned = [[orders[work.order], work.lot, texts[work.step], texts[work.reason]] for work in schedule.unplanned]
    return {
        "plant": plant.id,
        "zone": plant.time_zone or "UTC",
        "span": [lines.first, lines.last],
        "now": lines.now,
        "eventTime": now_for_events(problem, schedule, watermarks or Watermarks()).ToJsonString(),
        "frozenUntil": lines.now + problem.policy.frozen_horizon.seconds,
        "objective": schedule.metrics.objective,
        "gap": schedule.bound.gap if schedule.HasField("bound") else None,
        "products": [product.id for product in plant.products if product.steps and not product.removed],
        "measures": [[own.id, own.unit, own.decimals] for own in plant.products if own.unit or own.decimals],
        "machines": [
            {
                "id": m.id,
                "center": m.work_center,
                "channels": m.channels or 1,
                "calendar": m.calendar,
                "down": lines.down[m.id].stretches,
                "removed": m.removed,
                "shared": m.outside or m.batch_capacity > 0,
            }
            for m in plant.machines
        ],
        "closed": [
            [calendar.id, [stretch[:2] for stretch in lines.closed[calendar.id].stretches]]
            for calendar in plant.calendars
        ],
        "outages": [[*copy, line.stretches] for copy, line in lines.outages.items() if line.stretches],
        "orders": _orders(lines),
        "operations": operations,
        "setups": setups,
        "unplanned": unplanned,
        "operationCrews": list(_crews(schedule.operations)) if plant.workers else [],
        "setupCrews": list(_crews(schedule.setups)) if plant.workers else [],
        "shortages": _shortages(lines, orders),
        "texts": list(texts),
        "loads": [[_resource(load), load.utilisation] for load in loads(lines) if not load.tool],
    }


def disturbances_of(changes: Changes) -> list[list[object]]:
    """Each operation's key, and what is to be done with it."""
    return [[operation_key(own.operation), instruction(own)] for own in changes.disturbances]


def _resource(load: Load) -> str:
    return f"Skill {load.skill}" if load.skill else load.work_center or load.machine


def _crews(work: Iterable[Operation | Setup]) -> Iterator[list[object]]:
    for row, own in enumerate(work):
        if own.crew:
            yield [row, [[s.worker, s.skill, s.start_time.seconds, s.end_time.seconds] for s in own.crew]]


def _shortages(lines: Timelines, orders: Rows) -> list[ViewModel]:
    return [
        {
            "material": effect.shortage.material,
            "quantity": decimal_text(effect.shortage.quantity),
            "expected": effect.expected_time.seconds,
            "orders": [
                [
                    orders[own.delivery.order],
                    own.latest_time.seconds if own.HasField("latest_time") else None,
                    own.too_late,
                ]
                for own in effect.orders
            ],
        }
        for effect in shortage_effects(lines)
    ]


def _operations(lines: Timelines, orders: Rows, machines: Rows, texts: Rows) -> Iterator[list[object]]:
    for row, (work, op) in enumerate(zip(lines.work, lines.schedule.operations, strict=True)):
        if row % _OPERATIONS_PER_CANCELLATION_POINT == 0:
            cancellation_point()
        what = orders[work.order], work.lot, texts[work.step], work.quantity
        place = machines[work.machine], work.channel, work.start, work.end, work.leave
        tools = [[texts[tool], copy] for tool, copy in work.tools]
        drawn = [*what, *place, texts[reason_for_start(lines, work)], tools, int(op.pinned_start or op.pinned_machine)]
        if op.HasField("progress"):
            runs = [[machines[run.machine], run.channel, run.start, run.end] for run in lines.runs(work)[:-1]]
            drawn += [_state(op, lines.now), op.progress.good_quantity, op.progress.scrap_quantity, runs]
        yield drawn


def _state(op: Operation, now: int) -> str:
    """The times of a paused one are the plan for its rest, and those of a stopped one its last run."""
    if op.progress.paused:
        return "stopped" if op.end_time.seconds <= now else "paused"
    if op.progress.assumed:
        return "assumed"
    return "finished" if op.progress.finished else "running"


def _setups(schedule: Schedule, machines: Rows, texts: Rows) -> Iterator[list[object]]:
    for setup in schedule.setups:
        text = f"{setup_word(setup.kind).capitalize()}: {setup.family or setup.tool}"
        place = machines[setup.machine], setup.channel, setup.start_time.seconds, setup.end_time.seconds
        yield [*place, texts[text], [[texts[setup.tool], setup.copy]] if setup.tool else []]


def _orders(lines: Timelines) -> list[ViewModel]:
    """The latest have their waits."""
    unplanned = {work.order for work in lines.schedule.unplanned}
    orders = [_order(lines, order, order.id in unplanned) for order in lines.orders.values()]
    late = sorted((order for order in orders if order["late"]), key=lambda order: -order["late"])
    for order in late[:_EXPLAINED_ORDERS]:
        cancellation_point()
        found = explanation(lines, order["id"])
        order["why"] = found.text
        order["waits"] = [[wait.duration.seconds, wait.text] for wait in found.waits]
    return orders


def _order(lines: Timelines, order: Order, has_unplanned: bool) -> ViewModel:
    end = max((work.end for work in lines.by_order[order.id].values()), default=None)
    due = order.due_time.seconds if order.HasField("due_time") else None
    late = max(end - due, 0) if end is not None and due is not None and not (order.cancelled or has_unplanned) else 0
    return {
        "id": order.id,
        "product": order.product,
        "quantity": order.quantity,
        "due": due,
        "end": end,
        "late": late,
        "rush": order.rush,
        "held": order.held,
        "cancelled": order.cancelled,
        "hasUnplanned": has_unplanned,
        "labels": sorted(order.labels.items()),
    }
