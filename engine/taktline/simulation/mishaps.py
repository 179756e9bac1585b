"""What will happen to a plant. It is drawn from the first plan and a seed alone, so every policy meets the same."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from taktline.model.quantities import exact, units
from taktline.model.routes import as_ordered
from taktline.v1 import Event, MachineUp, Order, Problem, Receipt, ReceiptExpected, Schedule, WorkerBack

WEEK = 7 * 86_400
_GUESSWORK = 0.5
"""The standard deviation of the logarithm of a repair's or an absence's expected length over its true one."""


@dataclass(frozen=True, kw_only=True)
class MishapRates:
    """Rates are for the whole plant and a week, and times are in seconds."""

    weeks: float | None = None
    """None is for as long as the first plan takes."""
    breakdowns: float = 10
    repair_time: float = 4 * 3600
    rush_orders: float = 2
    absences: float = 1
    absence_time: float = 24 * 3600
    late_deliveries: float = 0.2
    """The share of the receipts that come late."""
    delivery_delay: float = 48 * 3600
    noise: float = 0.1
    """The standard deviation of a duration, as a share of it."""
    reorder_every: int | None = None


def draw_mishaps(problem: Problem, plan: Schedule, rates: MishapRates, seed: int) -> list[Event]:
    """In order of time."""
    if not plan.operations:
        return []
    start = problem.start_time.seconds
    end = max(op.end_time.seconds for op in plan.operations) if rates.weeks is None else start + rates.weeks * WEEK
    events = [
        *_breakdowns(plan, rates, random.Random(f"breakdowns {seed}"), start, end),
        *_rush_orders(problem, plan, rates, random.Random(f"rush orders {seed}"), start, end),
        *_reorders(problem, rates.reorder_every, end),
        *_absences(plan, rates, random.Random(f"absences {seed}"), start, end),
        *_late_deliveries(problem, rates, random.Random(f"late deliveries {seed}"), start, end),
    ]
    events.sort(key=lambda event: event.time.seconds)
    for number, event in enumerate(events, 1):
        event.id = f"mishap-{number}"
    return events


def _instants(rng: random.Random, a_week: float, start: float, end: float) -> Iterator[int]:
    while a_week and (start := start + 1 + rng.expovariate(a_week / WEEK)) < end:
        yield int(start)


def _breakdowns(plan: Schedule, rates: MishapRates, rng: random.Random, start: int, end: float) -> Iterator[Event]:
    """A machine breaks as often as it is busy."""
    loads, back = Counter[str](), defaultdict[str, int](int)
    for op in plan.operations:
        loads[op.machine] += 1 + op.end_time.seconds - op.start_time.seconds
    for time in _instants(rng, rates.breakdowns, start, end):
        [machine] = rng.choices(list(loads), list(loads.values()))
        length, error = rates.repair_time * rng.expovariate(1), rng.lognormvariate(0, _GUESSWORK)
        if back[machine] < time:
            back[machine] = time + 1 + math.ceil(length)
            down, up = Event(), Event(machine_up=MachineUp(machine=machine))
            down.time.seconds, up.time.seconds, down.machine_down.machine = time, back[machine], machine
            down.machine_down.expected_end_time.seconds = time + 1 + math.ceil(length * error)
            yield from (down, up)


def _absences(plan: Schedule, rates: MishapRates, rng: random.Random, start: int, end: float) -> Iterator[Event]:
    """All who have work are as likely to fall ill."""
    crews = [*(op.crew for op in plan.operations), *(setup.crew for setup in plan.setups)]
    workers, back = sorted({stint.worker for crew in crews for stint in crew}), defaultdict[str, int](int)
    for time in _instants(rng, rates.absences if workers else 0, start, end):
        worker = rng.choice(workers)
        length, error = rates.absence_time * rng.expovariate(1), rng.lognormvariate(0, _GUESSWORK)
        if back[worker] < time:
            back[worker] = time + 1 + math.ceil(length)
            absent, returned = Event(), Event(worker_back=WorkerBack(worker=worker))
            absent.time.seconds, returned.time.seconds, absent.worker_absent.worker = time, back[worker], worker
            absent.worker_absent.expected_end_time.seconds = time + 1 + math.ceil(length * error)
            yield from (absent, returned)


def _late_deliveries(
    problem: Problem, rates: MishapRates, rng: random.Random, start: int, end: float
) -> Iterator[Event]:
    """The supplier says so at some time before it was to come. No event can move a receipt that has no id."""
    for material in problem.plant.materials:
        for receipt in (own for own in material.receipts if own.id and start < own.time.seconds < end):
            chance, told, delay = rng.random(), rng.randrange(start, receipt.time.seconds), rng.expovariate(1)
            if chance < rates.late_deliveries:
                event = _expected(material.id, receipt, told + 1)
                event.receipt_expected.receipt.time.seconds += 1 + math.ceil(rates.delivery_delay * delay)
                yield event


def _rush_orders(
    problem: Problem, plan: Schedule, rates: MishapRates, rng: random.Random, start: int, end: float
) -> Iterator[Event]:
    """Each is like one of the orders but with the highest weight, and is due after as long as that one takes."""
    times = defaultdict[str, list[int]](list)
    for op in plan.operations:
        times[op.order] += op.start_time.seconds, op.end_time.seconds
    models, names = [order for order in problem.orders if order.id in times], _names(problem, "rush")
    heaviest = max(order.weight if order.HasField("weight") else 1 for order in models)
    for time in _instants(rng, rates.rush_orders, start, end):
        model = rng.choice(models)
        event = _placed(model, next(names), time)
        event.order_placed.rush, event.order_placed.order.weight = True, heaviest
        event.order_placed.order.ClearField("release_time")
        event.order_placed.order.ClearField("after")
        event.order_placed.order.due_time.FromSeconds(time + max(times[model.id]) - min(times[model.id]))
        yield from _with_material(problem, event, made=set())


def _reorders(problem: Problem, every: int | None, end: float) -> Iterator[Event]:
    """Each order is placed again when it is released. It follows the repeats of its `after` that are placed by then."""
    start, names = problem.start_time.seconds, _names(problem, "repeat")
    ordered = {order.product for order in problem.orders}
    made = {product.makes for product in problem.plant.products if product.id in ordered}
    for shift in range(every, math.ceil(end - start), every) if every else ():
        events = {
            model.id: _placed(model, next(names), max(model.release_time.seconds, start) + shift)
            for model in problem.orders
        }
        for event in events.values():
            order = event.order_placed.order
            for field, time in order.ListFields():
                if field.name in ("release_time", "due_time"):
                    time.seconds += shift
            earlier = (events[name] for name in order.after if name in events)
            order.after[:] = [own.order_placed.order.id for own in earlier if own.time.seconds <= event.time.seconds]
            if event.time.seconds < end:
                yield from _with_material(problem, event, made)


def _with_material(problem: Problem, placing: Event, made: set[str]) -> Iterator[Event]:
    """A new order comes with the material that nobody makes for it. Otherwise lead times would swamp the figures."""
    order, needs = placing.order_placed.order, defaultdict[str, Fraction](Fraction)
    product = as_ordered(next(own for own in problem.plant.products if own.id == order.product), order)
    for use in (use for step in product.steps for use in step.uses if use.per_unit and use.material not in made):
        needs[use.material] += units(order.quantity, product.decimals) * exact(use.per_unit)
    for material, amount in needs.items():
        yield _expected(material, Receipt(id=order.id, time=placing.time, quantity=float(amount)), placing.time.seconds)
    yield placing


def _expected(material: str, receipt: Receipt, time: int) -> Event:
    event = Event(receipt_expected=ReceiptExpected(material=material, receipt=receipt))
    event.time.seconds = time
    return event


def _names(problem: Problem, word: str) -> Iterator[str]:
    taken = {order.id for order in problem.orders}
    return (name for number in count(1) if (name := f"{word}-{number}") not in taken)


def _placed(model: Order, name: str, time: int) -> Event:
    event = Event()
    event.order_placed.order.CopyFrom(model)
    event.time.seconds, event.order_placed.order.id = time, name
    return event
