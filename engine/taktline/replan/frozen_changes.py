"""Which frozen operations a batch changed, and by which of its events."""

from collections.abc import Iterable

import numpy as np

from taktline import sheets
from taktline.model.bodies import machine_of, order_of
from taktline.replan.past import Past
from taktline.search.shop import NONE
from taktline.sheets import Sheet
from taktline.v1 import Event, FrozenChange, Operation


def frozen_changes(past: Past, after: Sheet) -> list[FrozenChange]:
    before = past.facts.planned
    frozen = sheets.listed(before, np.flatnonzero(past.was_promised & ~past.facts.started))
    rows = after.find(before.keys[frozen])
    there = rows != NONE
    old, new = frozen[there], rows[there]
    differ = sheets.other_copies(before.copies[old], after.copies[new])
    for name in ("start", "end", "channel", "quantity"):
        differ |= before.ops[name][old] != after.ops[name][new]
    changed = ~there
    changed[there] = differ
    afterwards = iter(sheets.operations(after, new[differ]))
    return [
        FrozenChange(before=was, after=next(afterwards) if stays else None, event_ids=_causes(past, was))
        for was, stays in zip(sheets.operations(before, frozen[changed]), there[changed].tolist(), strict=True)
    ]


def _causes(past: Past, operation: Operation) -> list[str]:
    """The events about its own order or machine, or else those that can move frozen work, or else all."""
    events: list[Event] = list(past.batch)
    if len(events) > 1:
        own = [e for e in events if order_of(e) == operation.order or machine_of(e) == operation.machine]
        events = own or [e for e in events if e.order_placed.rush or not e.HasField("order_placed")] or events
    return list(dict.fromkeys(event.id for event in events))


def merged(changes: Iterable[FrozenChange]) -> list[FrozenChange]:
    """One change for each operation, from its first state to its last."""
    last: dict[tuple[str, int, str], FrozenChange] = {}
    for change in changes:
        key = (change.before.order, change.before.lot, change.before.step)
        if earlier := last.get(key):
            change = FrozenChange(
                before=earlier.before,
                after=change.after if change.HasField("after") else None,
                event_ids=dict.fromkeys([*earlier.event_ids, *change.event_ids]),
            )
        last[key] = change
    return [change for change in last.values() if change.before != change.after]
