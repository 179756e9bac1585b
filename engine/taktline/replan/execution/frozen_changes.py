"""Which frozen operations a batch changed, and by which of its events."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from taktline import columnar
from taktline.columnar import ScheduleColumns
from taktline.model.bodies import machine_of, order_of
from taktline.replan.execution.past import Past
from taktline.shop.tables import NONE
from taktline.v1 import Event, FrozenChange, Operation


def frozen_changes(past: Past, after: ScheduleColumns) -> list[FrozenChange]:
    before = past.facts.planned
    frozen = columnar.listed(before, np.flatnonzero(past.was_promised & ~past.facts.started))
    rows = after.find(before.keys[frozen])
    there = rows != NONE
    old, new = frozen[there], rows[there]
    differ = columnar.other_copies(before.copies[old], after.copies[new])
    differ |= columnar.other_people(before, after, old, new)
    for name in ("start", "end", "channel", "quantity"):
        differ |= before.ops[name][old] != after.ops[name][new]
    changed = ~there
    changed[there] = differ
    causes = _Causes(past.batch)
    afterwards = iter(columnar.operations(after, new[differ]))
    return [
        FrozenChange(before=was, after=next(afterwards) if stays else None, event_ids=causes.of(was))
        for was, stays in zip(columnar.operations(before, frozen[changed]), there[changed].tolist(), strict=True)
    ]


class _Causes:
    """The events about an operation's own order or machine, or else those that can move frozen work, or else all."""

    def __init__(self, events: Sequence[Event]) -> None:
        self._ids, self._about = [event.id for event in events], defaultdict[tuple[str, str], list[int]](list)
        for i, event in enumerate(events):
            self._about["order", order_of(event)].append(i)
            self._about["machine", machine_of(event)].append(i)
        movers = [event.id for event in events if event.order_placed.rush or not event.HasField("order_placed")]
        self._otherwise = list(dict.fromkeys(movers or self._ids))

    def of(self, operation: Operation) -> list[str]:
        own = sorted({*self._about["order", operation.order], *self._about["machine", operation.machine]})
        return list(dict.fromkeys(self._ids[i] for i in own)) or self._otherwise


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
