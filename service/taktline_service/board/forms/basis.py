"""What events are made from. Some hold a whole copy of an order or a calendar, with one thing changed."""

import copy
import hashlib
from collections.abc import Iterable, Sequence
from typing import Any

from taktline.v1 import Event, Problem


def basis_of(problem: Problem, events: Sequence[Event]) -> str:
    """A digest of what the events would overwrite. If it changes, they would undo somebody else's work."""
    names, plant = orders_placed(events), problem.plant
    replaced: list[Any] = sorted((order for order in problem.orders if order.id in names), key=lambda order: order.id)
    for event in events:
        change, expected = event.plant_changed.plant, event.receipt_expected
        moved = [_without(own, "downtimes") for own in _named_in(change.machines, plant.machines)]
        moved += (_without(own, "absences") for own in _named_in(change.workers, plant.workers))
        copied = {own.calendar for own in moved}
        replaced += [*moved, *(own for own in plant.calendars if own.id in copied)]
        replaced += _named_in(change.calendars, plant.calendars)
        for material in (own for own in plant.materials if own.id == expected.material):
            replaced += material.receipts
    return hashlib.sha256(b"\0".join(own.SerializeToString(deterministic=True) for own in replaced)).hexdigest()[:32]


def orders_placed(events: Iterable[Event]) -> set[str]:
    return {event.order_placed.order.id for event in events if event.HasField("order_placed")}


def _named_in(changes: Iterable[Any], entries: Iterable[Any]) -> list[Any]:
    names = {own.id for own in changes}
    return [own for own in entries if own.id in names] if names else []


def _without(entry: Any, field: str) -> Any:
    entry = copy.deepcopy(entry)
    entry.ClearField(field)
    return entry
