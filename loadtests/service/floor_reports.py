"""What a plant that reports its progress sends, second by second."""

import random
from collections.abc import Iterator

import taktline
from taktline.replan.state import State
from taktline.stream import Stream
from taktline.v1 import Event, Operation, Problem

_DOWN_SECONDS = 10, 40
_HOUR = 3600
_OPEN_ORDERS = 10


def under_way(problem: Problem, seconds: int) -> State:
    """The plant so long after its start, with all that has happened reported."""
    problem.policy.reports_progress = True
    plan, now, reports = taktline.solve(problem), problem.start_time.seconds + seconds, []
    for op in (op for op in plan.operations if op.start_time.seconds < now):
        event = _report(op, "operation_finished" if op.end_time.seconds <= now else "operation_started", now)
        getattr(event, event.WhichOneof("body")).start_time.CopyFrom(op.start_time)
        if event.HasField("operation_finished"):
            event.operation_finished.end_time.CopyFrom(op.end_time)
        reports.append(event)
    return Stream(State.of(problem, plan)).taken(dict(enumerate(reports))).outcome().state


def _report(op: Operation, kind: str, now: int) -> Event:
    event = Event(**{kind: {"order": op.order, "lot": op.lot, "step": op.step}})
    event.time.seconds = now
    return event


def running(state: State) -> list[Operation]:
    return [op for op in state.schedule.operations if op.HasField("progress") and not op.progress.finished]


def count(op: Operation, now: int) -> Event:
    """Of work that keeps to its plan."""
    event, share = _report(op, "operation_progressed", now), (now - op.start_time.seconds) / _span(op)
    event.operation_progressed.good_quantity = min(int(share * op.quantity), op.quantity - 1)
    return event


def events(state: State, rng: random.Random, per_second: float, mishap_every: int) -> Iterator[tuple[float, Event]]:
    """Each with its seconds from now. One in `mishap_every` is a breakdown or a new order of one lot.

    The others are the machines' returns, the counts of the work that is running, and the cancellations of all but the
    latest new orders, as in so short a time no work ends that would keep the plant at its size.
    """
    at_work = running(state)
    back_at, at, number = dict[str, float](), rng.random() / per_second, rng.randrange(mishap_every)
    placed: list[str] = []
    while True:
        at, number = at + 1 / per_second, number + 1
        now, event = state.now + int(at), Event()
        op = rng.choice([op for op in at_work if op.machine not in back_at])
        is_disturbance = number % mishap_every == 0
        if is_disturbance and rng.random() < 0.5 and len(back_at) < len(at_work) // 2:
            event.machine_down.machine, event.machine_down.expected_end_time.seconds = op.machine, now + _HOUR
            back_at[op.machine] = at + rng.uniform(*_DOWN_SECONDS)
        elif is_disturbance:
            order, product = event.order_placed.order, rng.choice(state.problem.orders).product
            order.id, order.product, order.quantity = f"order-{number}", product, 1
            order.due_time.seconds = now + rng.randint(48, 168) * _HOUR
            placed.append(order.id)
        elif len(placed) > _OPEN_ORDERS:
            event.order_cancelled.order = placed.pop(0)
        elif mended := [machine for machine, time in back_at.items() if time <= at]:
            del back_at[mended[0]]
            event.machine_up.machine = mended[0]
        else:
            event = count(op, now)
        event.time.FromNanoseconds(round((state.now + at) * 10**9))
        yield at, event


def _span(op: Operation) -> int:
    return max(op.end_time.seconds - op.start_time.seconds, 1)
