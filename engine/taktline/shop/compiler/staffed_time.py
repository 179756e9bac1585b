"""The time in which a machine works and a crew's places can be filled, whatever else its people have to do."""

from collections.abc import Sequence

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.people import People
from taktline.v1 import Machine


def longest_stretch(floor: Floor, machine: Machine, crew: Sequence[str], since: int, days: int) -> int:
    """From a shop's time `since` until `days` after the problem's start.

    With a crew, shifts that have a last date don't count, as other work may need their people.
    """
    if not crew:
        spans = floor.working_spans(machine, days)
    else:
        spans = staffed_spans(floor.without_last_dates(), machine, crew, days)
    return int((spans[:, 1] - spans[:, 0].clip(min=floor.origin + since)).max(initial=0))


def staffed_spans(floor: Floor, machine: Machine, crew: Sequence[str], days: int) -> Ints:
    """Rows of start and end, in seconds since the epoch."""
    workers = sorted({worker for skill in crew for worker in floor.people.holders_of(skill)})
    all_spans = [floor.working_spans(machine, days)]
    all_spans += [floor.working_spans(floor.plant.workers[worker], days) for worker in workers]
    edges = np.unique(np.concatenate(all_spans))
    is_there = np.array([np.searchsorted(spans.ravel(), edges, side="right") % 2 == 1 for spans in all_spans])
    patterns, members = np.unique(is_there.T, axis=0, return_inverse=True)
    is_staffed = [
        bool(there[0]) and can_fill(floor.people, crew, {w for w, on in zip(workers, there[1:], strict=True) if not on})
        for there in patterns.tolist()
    ]
    changes = np.diff(np.array(is_staffed, bool)[members], prepend=False)
    staffed: Ints = edges[changes].reshape(-1, 2)
    return staffed


def can_fill(people: People, crew: Sequence[str], away: set[int]) -> bool:
    """Whether each place can have a worker of its own, by augmenting paths."""
    places: dict[int, int] = {}

    def fill(place: int, seen: set[int]) -> bool:
        for worker in people.holders_of(crew[place]):
            if worker not in away and worker not in seen:
                seen.add(worker)
                if worker not in places or fill(places[worker], seen):
                    places[worker] = place
                    return True
        return False

    return all(fill(place, set()) for place in range(len(crew)))
