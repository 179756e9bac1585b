"""A change of master data, laid over a problem."""

from collections.abc import Callable
from typing import Any

from taktline.v1 import Machine, PlantChanged, Problem, Tool


def change_plant(problem: Problem, change: PlantChanged) -> None:
    """Entries keep their places, and new ones go last."""
    plant = problem.plant
    for field, entries in change.plant.ListFields():
        if field.name == "transports":
            _merge(plant.transports, entries, lambda way: (way.from_work_center, way.to_work_center))
        elif field.is_repeated:
            _merge(getattr(plant, field.name), entries, lambda entry: entry.id)
    plant.time_zone = change.plant.time_zone or plant.time_zone
    if change.HasField("policy"):
        problem.policy.CopyFrom(change.policy)
    if change.HasField("objective"):
        problem.objective.CopyFrom(change.objective)


def _merge(known: Any, entries: Any, key: Callable[[Any], object]) -> None:
    by_key = {key(entry): entry for entry in known}
    for entry in entries:
        if (old := by_key.get(key(entry))) is None:
            known.append(entry)
            continue
        new = type(entry)()
        new.CopyFrom(entry)
        # Master data comes from a system that knows nothing of today's breakdowns.
        if isinstance(new, Machine):
            named = {downtime.id for downtime in new.downtimes if downtime.id}
            kept = [down for down in old.downtimes if down.id not in named and down not in new.downtimes]
            new.downtimes.extend(kept)
            new.pace_percent = new.pace_percent or old.pace_percent
        elif isinstance(new, Tool):
            new.outages.extend([outage for outage in old.outages if outage not in new.outages])
        old.CopyFrom(new)
