"""What will happen to a plant. It is drawn from the first plan and a seed alone, so every policy meets the same."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from taktline.v1 import Event, MachineUp, Order, Problem, Schedule

WEEK = 7 * 86_400
_GUESSWORK = 0.5
"""The standard deviation of the logarithm of a repair's expected length over its true one."""


@dataclass(frozen=True, kw_only=True)
class MishapRates:
    """Rates are for the whole plant and a week, and times are in seconds."""

    weeks: float | None = None
    """None is for as long as the first plan takes."""
    breakdowns: float = 10
    repair_time: float = 4 * 3600
    rush_orders: float = 2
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
        event.order_placed.order.due_time.FromSeconds(time + max(times[model.id]) - min(times[model.id]))
        yield event


def _reorders(problem: Problem, every: int | None, end: float) -> Iterator[Event]:
    """Each order is placed again when it is released."""
    start, names = problem.start_time.seconds, _names(problem, "repeat")
    for shift in range(every, math.ceil(end - start), every) if every else ():
        for model in problem.orders:
            event = _placed(model, next(names), max(model.release_time.seconds, start) + shift)
            for field, time in event.order_placed.order.ListFields():
                if field.name in ("release_time", "due_time"):
                    time.seconds += shift
            if event.time.seconds < end:
                yield event


def _names(problem: Problem, word: str) -> Iterator[str]:
    taken = {order.id for order in problem.orders}
    return (name for number in count(1) if (name := f"{word}-{number}") not in taken)


def _placed(model: Order, name: str, time: int) -> Event:
    event = Event()
    event.order_placed.order.CopyFrom(model)
    event.time.seconds, event.order_placed.order.id = time, name
    return event
