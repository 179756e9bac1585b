"""`split-round`."""

import copy
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from taktline.jit.arrays import Ints
from taktline.methods.generators import GeneratorRun, Slices
from taktline.methods.like_operations import OperationClass
from taktline.methods.published.pans.greedy import EXTRUDE, PRESS, PUNCH, makespan, new_works
from taktline.methods.published.pans.rooms import find_rooms
from taktline.methods.published.pans.splitting import Press, fractional_split, rounded, subcases
from taktline.methods.published.pans.tabu import TENURE, tabu_step
from taktline.shop.tables import FOREVER, NONE

_TABU_STEPS, _TURNS_IN_A_STEP = 1000, 500_000
Counts = list[list[int]]
"""By press, how many cans it extrudes, and how many it punches after that."""


def split_and_round(run: GeneratorRun) -> Slices:
    plant = _Plant(run)
    splits = [(both, fractional_split(plant.presses, both, *plant.totals)) for both in subcases(plant.presses)]
    roughs = [(both, rounded(shares, both, *plant.totals)) for both, shares in splits if shares]
    for _, counts in roughs:
        plant.offer(plant.load(counts))
    yield 0
    for both, counts in roughs:
        yield from _local_search(plant, both, counts)
    for _, counts in sorted(roughs, key=lambda rough: plant.load(rough[1])):
        yield from _tabu_search(plant, counts)


def _local_search(plant: "_Plant", both: range, counts: Counts) -> Slices:
    end, has_gained = plant.load(counts), True
    while has_gained:
        has_gained = False
        for trial in _neighbours(both, counts):
            if has_gained := (trial_end := plant.load(trial)) < end:
                counts, end = trial, trial_end
                plant.offer(end)
            yield 1
            if has_gained:
                break


def _neighbours(both: range, counts: Counts) -> Iterator[Counts]:
    """Moves one can's work, or swaps extruding for punching. Each press keeps to the work that its subcase gives it."""
    for one, other in permutations(range(len(counts)), 2):
        for change in ((1, 0), (0, 1), (1, -1)):
            trial = copy.deepcopy(counts)
            for work, amount in enumerate(change):
                trial[one][work] -= amount
                trial[other][work] += amount
            strays = any(pair[PUNCH] for pair in trial[: both.start]) or any(
                pair[EXTRUDE] for pair in trial[both.stop :]
            )
            if min(map(min, trial)) >= 0 and not strays:
                yield trial


def _tabu_search(plant: "_Plant", counts: Counts) -> Slices:
    best, tabu = plant.load(counts), np.full(TENURE, NONE)
    moves = np.zeros((max(_TURNS_IN_A_STEP // sum(plant.totals), 20), 4), np.int64)
    for step in range(_TABU_STEPS):
        if (end := tabu_step(plant.works, moves, tabu, step, best)) == FOREVER:
            return
        best = min(best, end)
        plant.offer(end)
        yield 1


class _Plant:
    """The presses are in order, from the best at extruding to the best at punching."""

    def __init__(self, run: GeneratorRun) -> None:
        self._run, self._best = run, FOREVER
        self._rooms = rooms = find_rooms(run.shop)
        self._tasks = tasks = rooms.extruding, rooms.punching
        self.totals = len(rooms.operations[tasks[EXTRUDE]]), len(rooms.operations[tasks[PUNCH]])
        presses = {
            c: Press(tasks[EXTRUDE].lengths[c], tasks[PUNCH].lengths[c], rooms.setup(run.shop, c, *tasks))
            for c in tasks[0].lengths
        }
        self._channels = sorted(presses, key=lambda c: (presses[c].extruding / presses[c].punching, presses[c]))
        self.presses = [presses[channel] for channel in self._channels]
        table = np.zeros(len(presses), PRESS)
        table["extruding"], table["punching"], table["to_punching"] = zip(*self.presses, strict=True)
        table["to_extruding"] = [rooms.setup(run.shop, channel, *tasks[::-1]) for channel in self._channels]
        self._lathes, self._benches = rooms.turning.lengths, next(iter(rooms.screwing.values())).lengths
        handles = (np.arange(self.totals[EXTRUDE]) // len(self._lathes) + 1) * max(self._lathes.values())
        self.works = new_works(table, handles, self.totals[PUNCH], len(self._benches), max(self._benches.values()))

    def load(self, counts: Counts) -> int:
        """The makespan, with the presses' queues filled so."""
        for press, pair in zip(self.works.presses, counts, strict=True):
            press["count"] = sum(pair)
            self.works.queues[press["first"] :][: sum(pair)] = np.repeat([EXTRUDE, PUNCH], pair)
        return makespan(self.works)

    def offer(self, end: int) -> None:
        """The queues as they are, if this makespan of theirs is the best so far."""
        if end >= self._best:
            return
        works, rooms, self._best = self.works, self._rooms, makespan(self.works)
        starts, options = np.zeros((2, len(self._run.shop.ops)), np.int64)

        def place(task: OperationClass, times: Ints, channels: Ints) -> None:
            ops, own = rooms.operations[task], np.array(list(task.lengths))
            starts[ops], options[ops] = (
                times,
                self._run.shop.ops["first_option"][ops] + (channels[:, None] == own).argmax(axis=1),
            )

        pans, room = len(works.handles), sum(self.totals)
        place(rooms.turning, works.handles - works.handles[0], np.resize(list(self._lathes), pans))
        for task, turns in zip(self._tasks, (works.cans, works.punches), strict=True):
            place(task, works.turns["start"][turns], np.array(self._channels)[turns // room])
        for part, task in rooms.screwing.items():
            own = works.queues[works.heads] == (part == rooms.punching.makes)
            place(task, works.screwing[own], np.resize(list(self._benches), pans)[own])
        self._run.offer_times(starts, options)
