"""For how long on end a crew's places can be filled, week after week."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from taktline.model.calendars import Span, merged, shift_spans
from taktline.model.validation import limits
from taktline.model.validation._calendars import lasting
from taktline.v1 import Plant, Worker

_WEEK = 7 * 86_400
_SEEN = 0, 2 * _WEEK
"""The time that is looked at. Every stretch that is shorter than a week lies whole within it once."""
_HAND_OVERS_TRIED = 2_000

Crew = tuple[str, ...]


class _Person(NamedTuple):
    """All that tells one worker from another, for some crew."""

    calendar: str
    skills: frozenset[str]


class _Stint(NamedTuple):
    person: _Person
    skill: str
    end: int


class CrewHours:
    """Goes by the weekly pattern of shifts. Holidays, absences and shifts with a last date all run out."""

    def __init__(self, plant: Plant, start: int) -> None:
        self._calendars = {calendar.id: lasting(calendar) for calendar in plant.calendars}
        self._holders: dict[str, list[Worker]] = {}
        for worker in plant.workers:
            for skill in () if _has_left(worker, start) else {worker.id, *worker.skills}:
                self._holders.setdefault(skill, []).append(worker)
        self._spans: dict[str, Sequence[Span]] = {"": [_SEEN]}
        self._filled: dict[tuple[str, Crew], list[Span]] = {}
        self._unbroken: dict[tuple[str, Crew], int] = {}

    def lacking(self, crew: Crew) -> str:
        """A skill that has more places than people, if any."""
        return next((skill for skill in crew if crew.count(skill) > len(self._holders.get(skill, ()))), "")

    def can_fill(self, calendar: str, crew: Crew) -> bool:
        """Whether the whole crew is there at some time in a machine's calendar."""
        return bool(self._filled_spans(calendar, crew))

    def longest_unbroken(self, calendar: str, crew: Crew) -> int:
        """The seconds of the longest work that may change hands but not pause."""
        if (calendar, crew) not in self._unbroken:
            people, spans = self._people(crew), self._filled_spans(calendar, crew)
            if any(len(person.skills) > 1 for person in people):
                spans = [each for span in spans for each in self._with_places_kept(span, crew, people)]
            longest = max((end - start for start, end in spans), default=0)
            self._unbroken[calendar, crew] = limits.HORIZON if longest >= _WEEK else longest
        return self._unbroken[calendar, crew]

    def _people(self, crew: Crew) -> Counter[_Person]:
        workers = {worker.id: worker for skill in set(crew) for worker in self._holders.get(skill, ())}
        return Counter(_Person(w.calendar, frozenset(crew) & {w.id, *w.skills}) for w in workers.values())

    def _spans_of(self, calendar: str) -> Sequence[Span]:
        if calendar not in self._spans:
            spans = shift_spans(self._calendars[calendar], "UTC", _SEEN[0], 16)
            self._spans[calendar] = merged((max(start, _SEEN[0]), min(end, _SEEN[1])) for start, end in spans)
        return self._spans[calendar]

    def _there_until(self, calendar: str, time: int) -> int:
        """The end of the stretch that holds this second. In closed time it is no later than the second itself."""
        spans = self._spans_of(calendar)
        begun = bisect_right(spans, (time, limits.HORIZON))
        return spans[begun - 1][1] if begun else time

    def _changes(self, span: Span, people: Counter[_Person]) -> list[int]:
        """Its start, and each time within it at which someone comes or goes."""
        calendars = {person.calendar for person in people}
        times = {time for calendar in calendars for stretch in self._spans_of(calendar) for time in stretch}
        return [span[0], *sorted(time for time in times if span[0] < time < span[1])]

    def _filled_spans(self, calendar: str, crew: Crew) -> list[Span]:
        if (calendar, crew) not in self._filled:
            people, filled = self._people(crew), []
            is_enough: dict[tuple[_Person, ...], bool] = {}
            for span in self._spans_of(calendar):
                changes = self._changes(span, people)
                for start, end in zip(changes, [*changes[1:], span[1]], strict=True):
                    there = tuple(person for person in people if self._there_until(person.calendar, start) > start)
                    if there not in is_enough:
                        each = [person for person in there for _ in range(min(people[person], len(crew)))]
                        is_enough[there] = _can_match(crew, each)
                    if is_enough[there]:
                        filled.append((start, end))
            self._filled[calendar, crew] = merged(filled)
        return self._filled[calendar, crew]

    def _with_places_kept(self, span: Span, crew: Crew, people: Counter[_Person]) -> Iterator[Span]:
        """The work that can run within a filled span, given that nobody changes places before their shift ends."""
        ahead = [(start, start, tuple[_Stint, ...]()) for start in reversed(self._changes(span, people))]
        seen = set[tuple[int, frozenset[tuple[_Stint, int]]]]()
        while ahead:
            start, time, stints = ahead.pop()
            if time >= span[1] or len(seen) > _HAND_OVERS_TRIED:  # in doubt, the problem is not refused
                yield start, span[1]
                return
            if (state := (time, frozenset(Counter(stints).items()))) in seen:
                continue
            seen.add(state)
            if vacant := Counter(crew) - Counter(stint.skill for stint in stints):
                yield start, time
                skill, free = min(vacant), people - Counter(stint.person for stint in stints)
                for person in (person for person in free if skill in person.skills):
                    if (end := self._there_until(person.calendar, time)) > time:
                        ahead.append((start, time, (*stints, _Stint(person, skill, end))))
            else:
                first_end = min(stint.end for stint in stints)
                ahead.append((start, first_end, tuple(stint for stint in stints if stint.end > first_end)))


def _has_left(worker: Worker, start: int) -> bool:
    return worker.removed or any(absence.end_time.seconds >= start + limits.HORIZON for absence in worker.absences)


def _can_match(crew: Crew, people: Sequence[_Person]) -> bool:
    """Whether each place can have a person of its own."""
    skill_of: dict[int, str] = {}

    def fill(skill: str, asked: set[int]) -> bool:
        for i, person in enumerate(people):
            if skill in person.skills and i not in asked:
                asked.add(i)
                if i not in skill_of or fill(skill_of[i], asked):
                    skill_of[i] = skill
                    return True
        return False

    return all(fill(skill, set()) for skill in crew)
