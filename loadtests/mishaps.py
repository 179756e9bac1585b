"""A mix of events for a live plant, nearly all of which call for a repair."""

import random

import numpy as np

from taktline.replan.state import State
from taktline.v1 import Event

_KINDS = {"breakdown": 6, "early repair": 3, "new order": 3, "rush order": 1, "cancellation": 2, "slow machine": 2}
_KINDS |= {"maintenance": 1, "tick": 2}
_HOUR = 3600


def next_event(rng: random.Random, state: State, within: int = _HOUR) -> tuple[str, Event]:
    """Its kind, and an event within so many seconds. A machine is drawn by its work in the coming shift."""
    problem, columns, event = state.problem, state.columns, Event(id=f"event-{rng.getrandbits(64):x}")
    event.time.seconds = now = (state.now or problem.start_time.seconds) + rng.randint(1, within)
    ahead = columns.ops[columns.ops["end"] > now - columns.floor.origin]
    soon = ahead[np.argsort(ahead["start"])[: 2 * len(problem.plant.machines)]]
    machine = columns.floor.machine_of(rng.choice(soon["channel"])).id
    down = [
        m.id for m in problem.plant.machines for d in m.downtimes if d.start_time.seconds < now < d.end_time.seconds
    ]
    [kind] = rng.choices(list(_KINDS), list(_KINDS.values()))
    if kind == "early repair" and down:
        event.machine_up.machine = rng.choice(down)
    elif kind in ("breakdown", "early repair"):
        kind, event.machine_down.machine = "breakdown", machine
        event.machine_down.expected_end_time.seconds = now + rng.randint(_HOUR, 12 * _HOUR)
    elif kind.endswith("order"):
        model, order = rng.choice(problem.orders), event.order_placed.order
        order.id, order.product, order.quantity = event.id, model.product, model.quantity
        order.due_time.seconds, event.order_placed.rush = now + rng.randint(48, 168) * _HOUR, kind == "rush order"
    elif kind == "cancellation":
        event.order_cancelled.order = columns.orders[rng.choice(ahead["order"])]
    elif kind == "slow machine":
        event.machine_slowed.machine, event.machine_slowed.pace_percent = machine, rng.randint(60, 95)
    elif kind == "maintenance":
        planned, start = event.maintenance_planned, now + rng.randint(0, 48) * _HOUR
        planned.machine, planned.id = machine, event.id
        planned.start_time.seconds, planned.end_time.seconds = start, start + 4 * _HOUR
    else:
        event.tick.SetInParent()
    return kind, event
