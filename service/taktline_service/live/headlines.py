"""What events say, in a planner's words."""

from collections.abc import Iterable, Sequence
from datetime import date

from taktline.answers import on_the_clock
from taktline.model.calendars import is_overtime
from taktline.model.quantities import decimal_text, quantity_text
from taktline.v1 import Event, Order, OrderPlaced, Plant, PlantChanged, Problem, Product, ScheduleUpdate
from taktline_service.text import clipped

ROUTINE = "tick", "operation_started", "operation_progressed", "operation_finished"
"""The kinds of event that come all day."""
_MOST_NAMED = 3
_LONGEST_BYTES = 200
_DAYS_WITH_NO_YEAR = 180
_PLAIN = {
    "machine_up": "{0.machine} repaired",
    "machine_slowed": "{0.machine} runs at {0.pace_percent}%",
    "maintenance_cancelled": "Maintenance of {0.machine} called off",
    "tool_up": "Tool {0.tool} back in use",
    "worker_back": "{0.worker} is back",
    "order_cancelled": "Order {0.order} cancelled",
    "order_held": "Order {0.order} put on hold",
    "order_released": "Order {0.order} released",
    "orders_synced": "All open orders sent anew",
    "operation_started": "Step {0.step} of {0.order} started",
    "operation_progressed": "A count for step {0.step} of {0.order}",
    "operation_finished": "Step {0.step} of {0.order} finished",
    "operation_paused": "Step {0.step} of {0.order} paused",
    "operation_unpinned": "Step {0.step} of {0.order}, lot {0.lot}, freed of its pin",
    "receipt_cancelled": "Delivery {0.id} of {0.material} called off",
    "tick": "Time passed",
}


def headline(before: Problem, now: int, events: Sequence[Event], update: ScheduleUpdate) -> str | None:
    """None for routine events that changed nothing of note."""
    named = [event for event in events if event.WhichOneof("body") not in ROUTINE]
    effects = update.changes.disturbances, update.late_orders, update.recovered_orders, update.notices
    if not (named or any(effects)):
        return None
    named = named or list(events)
    text = "; ".join(in_words(before.plant, before.orders, now, event) for event in named[:_MOST_NAMED])
    return text + f"; and {len(named) - _MOST_NAMED:,} more" * (len(named) > _MOST_NAMED)


def in_words(plant: Plant, orders: Iterable[Order], now: int, event: Event) -> str:
    """It is fit for any store, whatever the event's ids."""
    return clipped(_words(plant, orders, now, event), _LONGEST_BYTES)


def time_words(time_zone: str, now: int, time: int) -> str:
    """With its day, unless that is today."""
    try:
        moment = on_the_clock(time_zone, time)
    except (OverflowError, ValueError):  # as ERPs write "never"
        return "further notice"
    today = on_the_clock(time_zone, now).date()
    return f"{moment:%H:%M}" if moment.date() == today else f"{_day_words(moment.date(), today)} {moment:%H:%M}"


def _day_words(day: date, today: date) -> str:
    return f"{day:%a} {day.day} {day:%b}" + f" {day.year}" * (abs((day - today).days) > _DAYS_WITH_NO_YEAR)


def _words(plant: Plant, orders: Iterable[Order], now: int, event: Event) -> str:
    kind = event.WhichOneof("body") or "tick"
    body = getattr(event, kind)

    def when(word: str, field: str) -> str:
        time = getattr(body, field).seconds
        return f" {word} {time_words(plant.time_zone, now, time)}" if body.HasField(field) else ""

    match kind:
        case "machine_down":
            return f"{body.machine} down{when('until', 'expected_end_time')}"
        case "tool_down":
            return f"Tool {body.tool} out of use{when('until', 'expected_end_time')}"
        case "maintenance_planned":
            return f"Maintenance of {body.machine}{when('from', 'start_time')}{when('until', 'end_time')}"
        case "worker_absent" if body.HasField("start_time") and body.start_time == body.expected_end_time:
            return f"Absence of {body.worker}{when('from', 'start_time')} called off"
        case "worker_absent":
            return f"{body.worker} absent{when('from', 'start_time')}{when('until', 'expected_end_time')}"
        case "operation_pinned":
            place = f" on {body.machine}" if body.machine else ""
            return f"Step {body.step} of {body.order}, lot {body.lot}, pinned{place}{when('at', 'start_time')}"
        case "receipt_expected":
            time = time_words(plant.time_zone, now, body.receipt.time.seconds)
            return f"{decimal_text(body.receipt.quantity)} of {body.material} to come {time}"
        case "material_counted":
            return f"Stock of {body.material} counted as {decimal_text(body.stock)}"
        case "order_placed":
            return _of_an_order(plant, orders, now, body)
        case "plant_changed":
            return _of_master_data(plant, now, body)
    return _PLAIN[kind].format(body)


def _of_an_order(plant: Plant, orders: Iterable[Order], now: int, placed: OrderPlaced) -> str:
    order = placed.order
    was = next((own for own in orders if own.id == order.id and not own.cancelled), None)
    product = next((own for own in plant.products if own.id == order.product), Product())
    due = f", due {time_words(plant.time_zone, now, order.due_time.seconds)}" * order.HasField("due_time")
    terms = f"{quantity_text(order.quantity, product)} of {order.product}{due}"
    if not was:
        return f"{'Rush' if placed.rush else 'New'} order {order.id} ({terms})"
    return f"Order {order.id} rushed" if placed.rush and not was.rush else f"Order {order.id} changed ({terms})"


def _of_master_data(plant: Plant, now: int, change: PlantChanged) -> str:
    calendars, today = {own.id: own for own in plant.calendars}, on_the_clock(plant.time_zone, now).date()
    who = [own.id for own in change.plant.machines] + [own.id for own in change.plant.workers]
    for calendar in change.plant.calendars:
        before, after = calendars[calendar.id].shifts if calendar.id in calendars else (), calendar.shifts
        for shift in (own for own in after[-1:] if is_overtime(own) and own not in before):
            day = _day_words(date.fromisoformat(shift.first_date), today)
            return f"Overtime on {day} from {shift.start} to {shift.end}" + f" for {', '.join(who)}" * bool(who)
        for shift in (own for own in before if is_overtime(own) and own not in after):
            return f"Overtime on {_day_words(date.fromisoformat(shift.first_date), today)} called off"
    known = {worker.id for worker in plant.workers}
    if new := [worker.id for worker in change.plant.workers if worker.id not in known]:
        return f"{', '.join(new)} added to the workers"
    return "The plant's master data changed"
