"""What a trial would do, and whether it would still do the same."""

import hashlib
from collections.abc import Sequence
from typing import Any

from taktline.model.ordering import operation_key
from taktline.model.quantities import decimal_text, exact
from taktline.v1 import Event, ScheduleUpdate
from taktline_service.board.standing import PlanStanding
from taktline_service.board.view_model import encoded
from taktline_service.board.work_rows import Json
from taktline_service.store import Live, Revision
from taktline_service.summary import instruction

TOLERANCE_SECONDS = 300
"""A busy plant's times move with every report. An effect whose times differ by no more than this is the same."""
_MOST_LISTED = 200


class Effect:
    def __init__(self, live: Live, revision: Revision, orders: Sequence[str], basis: str) -> None:
        """`orders` are those that the planner is asking about, and `basis` what the trial's events are made from."""
        before, after = PlanStanding.of(live), PlanStanding.of(revision.live)
        self._before, self._after, self._update, self._basis = before, after, revision.update, basis
        self._shortages = _larger_shortages(live, revision.update)
        self._orders = [name for name in dict.fromkeys(orders) if name in after.ends]
        names = dict.fromkeys((*after.lateness, *before.lateness))
        slips = {
            name: after.lateness.get(name, 0) - before.lateness.get(name, 0) for name in names if name in after.ends
        }
        self._slips = {name: slip for name, slip in slips.items() if slip}

    def shown(self) -> Json:
        before, after, changes = self._before, self._after, self._update.changes
        worst_first = sorted(self._slips, key=lambda name: -self._slips[name])
        return {
            "before": before.figures(),
            "after": after.figures(),
            "ready": [
                [name, before.ends.get(name), after.ends[name], after.due_times.get(name)] for name in self._orders
            ],
            "lateness": [[name, before.lateness.get(name, 0), after.lateness.get(name, 0)] for name in worst_first],
            "unplanned": sorted(after.unplanned - before.unplanned),
            "shortages": self._shortages,
            "disturbedCount": len(changes.disturbances),
            "disturbed": [
                [operation_key(own.operation), instruction(own)] for own in changes.disturbances[:_MOST_LISTED]
            ],
            "notices": [notice.text for notice in self._update.notices],
            "seal": self._seal(),
        }

    def is_as(self, seal: Any) -> bool:
        """Whether it is the one that was shown with this seal."""
        own = self._seal()
        try:
            return seal["digest"] == own["digest"] and all(
                _are_close(own[part], dict(seal[part])) for part in ("slips", "ends")
            )
        except (TypeError, KeyError, ValueError):
            return False

    def _seal(self) -> Json:
        """The digest is of what must be exactly the same."""
        changes = self._update.changes
        same = (
            sorted(self._after.lateness),
            sorted(self._after.unplanned),
            sorted((operation_key(own.operation), own.machine) for own in changes.disturbances),
            self._shortages,
            self._basis,
            len(self._update.notices),
        )
        return {
            "digest": hashlib.sha256(encoded(same)).hexdigest()[:32],
            "slips": list(self._slips.items()),
            "ends": [(name, self._after.ends[name]) for name in self._orders],
        }


def _larger_shortages(before: Live, update: ScheduleUpdate) -> list[tuple[str, str]]:
    """Each material, with how much more of it is lacking."""
    after = update.changes.shortages
    lacking = {own.material: exact(own.quantity) for own in before.schedule.shortages} if after else {}
    more = {own.material: exact(own.quantity) - lacking.get(own.material, 0) for own in after}
    return [(material, decimal_text(amount)) for material, amount in more.items() if amount > 0]


def _are_close(own: list[tuple[str, int]], shown: dict[str, int]) -> bool:
    times = dict(own)
    return all(abs(times.get(name, 0) - shown.get(name, 0)) <= TOLERANCE_SECONDS for name in {*times, *shown})


def orders_named(events: Sequence[Event]) -> list[str]:
    bodies = (getattr(event, event.WhichOneof("body") or "tick") for event in events)
    orders = (getattr(body, "order", "") for body in bodies)
    return [order if isinstance(order, str) else order.id for order in orders]
