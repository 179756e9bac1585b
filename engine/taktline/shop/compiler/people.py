"""Workers, skills and crews as tables."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np

from taktline.jit.arrays import Floats, Ints, Table
from taktline.shop.rows import numbered, set_ranges
from taktline.shop.tables import CREW, NO_CREW, SKILL
from taktline.v1 import Plant


class People:
    """Numbers a plant's workers, and skills and crews as they are named."""

    def __init__(self, plant: Plant) -> None:
        self.worker_names = [worker.id for worker in plant.workers]
        self.workers = numbered(self.worker_names)
        self.skills: dict[str, int] = defaultdict(count().__next__)
        self.crews: dict[tuple[str, ...], int] = defaultdict(count(NO_CREW + 1).__next__, {(): NO_CREW})
        self.holders: dict[int, list[int]] = {}
        """By skill, the workers who have it and are not removed."""
        for i, worker in enumerate(plant.workers):
            for name in dict.fromkeys([worker.id, *worker.skills]) if not worker.removed else ():
                self.holders.setdefault(self.skills[name], []).append(i)

    def crew(self, skills: Iterable[str]) -> int:
        return self.crews[tuple(sorted(skills))]

    def holders_of(self, skill: str) -> list[int]:
        return self.holders.get(self.skills[skill], [])

    def crew_tables(self) -> tuple[Table, Ints]:
        """The crews, and the skill of each of their places."""
        known = list(self.crews)
        crews = np.zeros(len(known), CREW)
        set_ranges(crews, "place", np.array([len(crew) for crew in known], np.int64))
        return crews, np.array([self.skills[name] for crew in known for name in crew], np.int64)

    def skill_tables(self, demand: Floats) -> tuple[Table, Ints]:
        """The skills, and who has each. `demand` is the work that calls for each skill.

        Those whose skills are least in demand come first, so that the others stay free for what only they can do.
        """
        holders = [self.holders.get(skill, []) for skill in range(len(demand))]
        sought = [0] * len(self.workers)
        for work, workers in zip(demand.tolist(), holders, strict=True):
            for worker in workers:
                sought[worker] += round(work) // len(workers)
        skills = np.zeros(len(holders), SKILL)
        set_ranges(skills, "worker", np.array([len(workers) for workers in holders], np.int64))
        skilled = [worker for workers in holders for worker in sorted(workers, key=sought.__getitem__)]
        return skills, np.array(skilled, np.int64)
