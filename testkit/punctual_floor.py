"""A shop floor that keeps close to its plan, and reports each thing as it happens."""

import random

from taktline.replan.state import State
from taktline.v1 import Event, Operation


def next_reports(rng: random.Random, state: State) -> list[Event]:
    """Of one second: what is due next, on time or nearly so, or else a count or a tick before that."""
    now = state.problem.start_time.seconds if state.now is None else state.now
    open_work = [op for op in state.schedule.operations if not op.progress.finished and _due(op) >= now]
    if not open_work:
        return [_event(now + 60, "tick")]
    due = min(map(_due, open_work))
    if not state.problem.policy.reports_progress:
        return [_event(rng.choice((due, due + 1, due + 4000)), "tick")]
    running = [op for op in open_work if _is_running(op)]
    if due > now and rng.random() < 0.4:
        time = rng.randrange(now, due)
        return [_count(rng, rng.choice(running), time) if running and rng.random() < 0.6 else _event(time, "tick")]
    time = max(due + rng.choice((0, 0, 0, -20, 20)), now)
    return [
        _event(time, "operation_finished" if _is_running(op) else "operation_started", op)
        for op in open_work
        if _due(op) == due
    ]


def _is_running(op: Operation) -> bool:
    return op.HasField("progress") and not op.progress.paused


def _due(op: Operation) -> int:
    return int(op.end_time.seconds if _is_running(op) else op.start_time.seconds)


def _count(rng: random.Random, op: Operation, time: int) -> Event:
    share = (time - op.start_time.seconds) / max(op.end_time.seconds - op.start_time.seconds, 1)
    event = _event(time, "operation_progressed", op)
    good = min(int(share * op.quantity) + rng.choice((0, 1, 1)), op.quantity - 1)
    event.operation_progressed.good_quantity = max(good, op.progress.good_quantity)
    return event


def _event(time: int, kind: str, op: Operation | None = None) -> Event:
    event = Event(**{kind: {"order": op.order, "lot": op.lot, "step": op.step} if op else {}})
    event.time.seconds = time
    return event
