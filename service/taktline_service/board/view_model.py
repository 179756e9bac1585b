"""What the page is sent of a plant: all of one version, or what later ones change. Both have the same form.

Times are seconds since the epoch. `static/types.d.ts` describes every field.
"""

import json
from collections.abc import Sequence

from taktline.v1 import Changes, Delivery, Schedule, UpdateCause
from taktline_service.board.master_data import MasterDataView
from taktline_service.board.standing import PlanStanding
from taktline_service.board.work_rows import Json, changed_work, whole_work
from taktline_service.store import KeptUpdate

_MOST_NAMED = 5


class VersionView:
    def __init__(self, version: int, standing: PlanStanding) -> None:
        self.version = version
        self.standing = standing
        self._master_data = MasterDataView(standing.problem, standing.last_ends)

    def whole(self, schedule: Schedule) -> Json:
        updates = [{"work": whole_work(schedule, self.standing.now)}]
        return {"isWhole": True, **self._heading(schedule), **self._master_data.since(None), "updates": updates}

    def since(self, before: "VersionView", kept: Sequence[KeptUpdate]) -> Json:
        """`kept` has every update in between."""
        updates = [{"work": changed_work(own.update.changes, self.standing.now), "news": news_of(own)} for own in kept]
        heading = self._heading(kept[-1].update.changes)
        return {"isWhole": False, **heading, **self._master_data.since(before._master_data), "updates": updates}

    def _heading(self, latest: Schedule | Changes) -> Json:
        problem, now = self.standing.problem, self.standing.now
        return {
            "version": self.version,
            "id": problem.plant.id,
            "zone": problem.plant.time_zone or "UTC",
            "now": now,
            "frozenUntil": now + problem.policy.frozen_horizon.seconds,
            "figures": self.standing.figures(),
            "objective": latest.metrics.objective,
            "gap": latest.bound.gap if latest.HasField("bound") else None,
            "unplanned": [[work.order, work.lot, work.step, work.reason] for work in latest.unplanned],
            "shortMaterials": [shortage.material for shortage in latest.shortages],
        }


def news_of(kept: KeptUpdate) -> Json:
    """An entry of the feed."""
    update, changes = kept.update, kept.update.changes
    return {
        "version": update.version,
        "headline": kept.headline,
        "isSearch": update.cause == UpdateCause.UPDATE_CAUSE_REOPTIMISATION,
        "sender": update.caused_by,
        "time": changes.as_of_time.seconds if changes.HasField("as_of_time") else None,
        "changed": len(changes.changed_operations) + len(changes.added_operations) + len(changes.removed_operations),
        "disturbed": len(changes.disturbances),
        "late": _named(update.late_orders),
        "recovered": _named(update.recovered_orders),
        "notices": [notice.text for notice in update.notices[:_MOST_NAMED]],
        "objective": changes.metrics.objective,
    }


def _named(deliveries: Sequence[Delivery]) -> Json:
    return {"count": len(deliveries), "orders": [own.order for own in deliveries[:_MOST_NAMED]]}


def encoded(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), check_circular=False).encode()
