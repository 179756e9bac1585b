"""Who can do what, when they are there, and what they work on."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from taktline.answers._stretches import Stretch, Timeline, covered, in_both
from taktline.answers._wording import listed, orders_text, with_noun
from taktline.model.calendars import Span, merged, without
from taktline.model.wording import quoted
from taktline.v1 import Operation, Plant, Schedule, Setup

_NAMED_WORKERS = 4


class CrewStint(NamedTuple):
    worker: str
    skill: str
    start: int
    end: int


Crew = tuple[CrewStint, ...]


def crew_in(work: Operation | Setup) -> Crew:
    if not work.crew:
        return ()
    return tuple(CrewStint(own.worker, own.skill, own.start_time.seconds, own.end_time.seconds) for own in work.crew)


def places_of(crew: Crew) -> Counter[str]:
    """How many places each skill has. The stints show which of a step's crews was taken."""
    places = Counter[str]()
    for stint in crew:
        at_once = sum(own.skill == stint.skill and own.start <= stint.start < own.end for own in crew)
        places[stint.skill] = max(places[stint.skill], at_once)
    return places


def unfilled(crew: Crew, start: int, end: int) -> Iterator[tuple[str, list[Span]]]:
    """For each skill, when a place of it is empty."""
    for skill, count in places_of(crew).items():
        filled = covered(((own.start, own.end) for own in crew if own.skill == skill), count)
        yield skill, without([(start, end)], filled)


class CrewedSetup(NamedTuple):
    free_since: int
    """When its channel was last in use before it."""
    start: int
    end: int
    crew: Crew


class Staff:
    """`closed` has the closed time of each calendar."""

    def __init__(self, plant: Plant, schedule: Schedule, closed: Mapping[str, Timeline]) -> None:
        self.workers = {worker.id: worker for worker in plant.workers}
        self._closed = closed
        self.holders = defaultdict[str, list[str]](list)
        """The workers with each skill."""
        for worker in plant.workers:
            for skill in () if worker.removed else dict.fromkeys([*worker.skills, worker.id]):
                self.holders[skill].append(worker.id)
        self._absences = {
            worker.id: Timeline((own.start_time.seconds, own.end_time.seconds, "") for own in worker.absences)
            for worker in plant.workers
        }
        on_orders, on_setups = (defaultdict[str, list[Stretch]](list) for _ in range(2))
        for op in schedule.operations if plant.workers else ():
            for stint in crew_in(op):
                on_orders[stint.worker].append((stint.start, stint.end, op.order))
        for setup in schedule.setups if plant.workers else ():
            for stint in crew_in(setup):
                on_setups[stint.worker].append((stint.start, stint.end, setup.machine))
        self._on_orders = {name: Timeline(on_orders[name]) for name in self.workers}
        self._on_setups = {name: Timeline(on_setups[name]) for name in self.workers}

    def absent(self, worker: str, start: int, end: int) -> list[Span]:
        return self._absences[worker].spans(start, end)

    def off_shift(self, worker: str, start: int, end: int) -> list[Span]:
        return self._closed[self.workers[worker].calendar].spans(start, end)

    def present(self, worker: str, start: int, end: int) -> list[Span]:
        return without([(start, end)], [*self.off_shift(worker, start, end), *self.absent(worker, start, end)])

    def at_work(self, worker: str, start: int, end: int) -> list[Span]:
        return merged([*self._on_orders[worker].spans(start, end), *self._on_setups[worker].spans(start, end)])

    def too_few_free(self, places: Counter[str], start: int, end: int) -> Iterator[tuple[list[str], list[Span]]]:
        """When each skill has too few people free, and then when all of them together have."""
        groups = [[skill] for skill in places] + [list(places)] * (len(places) > 1)
        for skills in groups:
            free = (
                span
                for worker in self._with_any(skills)
                for span in without(self.present(worker, start, end), self.at_work(worker, start, end))
            )
            yield skills, without([(start, end)], covered(free, sum(places[skill] for skill in skills)))

    def too_few_present(self, places: Counter[str], start: int, end: int) -> list[Span]:
        """When a crew can't be had, even if its people drop all other work."""
        gaps = []
        for skill, count in places.items():
            present = (span for worker in self.holders[skill] for span in self.present(worker, start, end))
            gaps += without([(start, end)], covered(present, count))
        return merged(gaps)

    def orders_of(self, skills: list[str], spans: list[Span]) -> list[str]:
        """What the people with these skills work on."""
        names = (name for worker in self._with_any(skills) for name in self._on_orders[worker].names(spans))
        return list(dict.fromkeys(names))

    def skills_text(self, skills: list[str]) -> str:
        """A worker's own id is a skill that nobody else has."""
        if all(skill in self.workers for skill in skills):
            return with_noun("worker", skills)
        return f"the {with_noun('skill', skills)}"

    def whereabouts(self, skills: list[str], spans: list[Span], order: str, own_crew: Crew = ()) -> str:
        """Where the people with these skills are, as told to an order that waits for them."""
        doings, off = [], []
        for worker in self._with_any(skills):
            elsewhere = without(spans, [(own.start, own.end) for own in own_crew if own.worker == worker])
            if doing := self._doing(worker, elsewhere, order):
                doings.append(f"{quoted(worker)} {doing}")
            elif any(self.off_shift(worker, *span) for span in elsewhere):
                off.append(worker)
        if len(doings) > _NAMED_WORKERS + 1:
            doings[_NAMED_WORKERS:] = [f"{len(doings) - _NAMED_WORKERS:,} more are busy or absent"]
        if off:
            doings.append(f"{listed(off)} {'are' if off[1:] else 'is'} off shift")
        return "; ".join(doings)

    def _doing(self, worker: str, spans: list[Span], order: str) -> str:
        doings = []
        if orders := self._on_orders[worker].names(spans):
            doings.append(f"works on {orders_text(order, orders, 1 if orders[2:] else 2)}")
        if machines := self._on_setups[worker].names(spans):
            doings.append(f"sets up {listed(machines)}")
        absent = [own for span in spans for own in self.absent(worker, *span)]
        if any(in_both([span], self.off_shift(worker, *span)) != [span] for span in absent):
            doings.append("is absent")
        return " or ".join(doings)

    def _with_any(self, skills: list[str]) -> list[str]:
        return list(dict.fromkeys(worker for skill in skills for worker in self.holders[skill]))
