"""Collects faults, and checks the kinds of value that occur all over a problem."""

from collections.abc import Collection, Iterable
from typing import Protocol

from google.protobuf.duration_pb2 import Duration
from google.protobuf.timestamp_pb2 import Timestamp

from taktline.errors import Fault
from taktline.model.calendars import weekly_shifts
from taktline.model.times import NANOS
from taktline.model.validation import limits
from taktline.model.validation._bounds import Bounds
from taktline.model.wording import did_you_mean, length_text, quoted
from taktline.v1 import Absence, Outage, Plant

# Comparing a word with an id is slow, and a broken export can hold thousands of each.
_COMPARISONS = 50_000


class _Named(Protocol):
    id: str


class FaultReport:
    """In each check `place` is a JSON path, and `owner` names in words what the value belongs to."""

    def __init__(self, bounds: Bounds, plant: Plant, now: int | None = None) -> None:
        self.bounds, self._plant, self.now = bounds, plant, now
        self.faults: list[Fault] = []
        self._comparisons_left = _COMPARISONS

    def add(self, place: str, cause: str) -> None:
        self.faults.append(Fault(place, cause))

    def ids(self, place: str, kind: str, items: Iterable[_Named]) -> dict[str, int]:
        """Checks that each item has an id of its own, and returns where each id first stands."""
        first: dict[str, int] = {}
        for i, item in enumerate(items):
            name = item.id
            if not name:
                self.add(f"{place}[{i}].id", f"this {kind} has no id")
            elif len(name) > limits.MAX_ID_LENGTH:
                self.name(f"{place}[{i}].id", f"this {kind}'s id", name)
                first.setdefault(name, i)
            elif first.setdefault(name, i) != i:
                self.add(f"{place}[{i}].id", f"the {kind} id {quoted(name)} is taken by {place}[{first[name]}]")
        return first

    def name(self, place: str, what: str, name: str) -> None:
        if len(name) > limits.MAX_ID_LENGTH:
            self.add(place, f"{what} has {len(name):,} characters, and the limit is {limits.MAX_ID_LENGTH:,}")

    def reference(self, place: str, owner: str, kind: str, name: str, known: Collection[str]) -> None:
        if not name:
            self.add(place, f"{owner} names no {kind}")
        elif name not in known:
            self.add(place, f"{owner} names the {kind} {quoted(name)}, which doesn't exist{self.hint(name, known)}")

    def hint(self, name: str, known: Collection[str]) -> str:
        hint = did_you_mean(name, known) if self._comparisons_left > 0 and len(name) <= limits.MAX_ID_LENGTH else ""
        self._comparisons_left -= len(known)
        return hint

    def count(self, place: str, owner: str, value: int, most: int | None = None) -> None:
        if value < 0:
            self.add(place, f"{owner} has {value} here, and it can't be negative")
        elif most is not None and value > most:
            self.add(place, f"{owner} has {value:,} here, and the limit is {most:,}")

    def weight(self, place: str, owner: str, value: float) -> None:
        if not 0 <= value <= limits.MAX_WEIGHT:
            self.add(place, f"{owner} has a weight of {value:g}, and it must be from 0 to {limits.MAX_WEIGHT:g}")

    def amount(self, place: str, owner: str, value: float) -> None:
        if value < 0:
            self.add(place, f"{owner} has {value:g} here, and it can't be negative")
        elif not value <= limits.MAX_AMOUNT:
            self.add(place, f"{owner} has {value:g} here, and it must be from 0 to {limits.MAX_AMOUNT:g}")

    def factor(self, place: str, owner: str, value: float) -> None:
        self.amount(place, owner, value)
        if 0 < value < limits.MIN_FACTOR:
            self.add(place, f"{owner} has {value:g} here, and it must be 0 or at least {limits.MIN_FACTOR:g}")

    def stop(self, place: str, owner: str, stop: Absence | Outage) -> None:
        """One with no start has begun already."""
        has_start = self.instant(f"{place}.startTime", owner, stop.start_time) and stop.HasField("start_time")
        start, end, here = stop.start_time, stop.end_time, f"{place}.endTime"
        if not stop.HasField("end_time"):
            self.add(here, f"{owner} has no endTime. Give an estimate, with openEnded")
        elif self.instant(here, owner, end) and has_start and end.seconds < start.seconds:
            self.add(here, f"{owner} ends at {end.ToJsonString()}, before it starts, {start.ToJsonString()}")

    def length(self, place: str, owner: str, value: Duration) -> None:
        if wrong := wrong_length(value):
            self.add(place, f"{owner} has {wrong}")

    def instant(self, place: str, owner: str, value: Timestamp) -> bool:
        """Checks the instant, and tells whether it can be used."""
        usable = is_instant(value)
        if not usable:
            self.add(place, f"{owner} has no real instant here (seconds {value.seconds}, nanos {value.nanos})")
        return usable

    def instant_in_horizon(self, place: str, owner: str, value: Timestamp, start: int | None) -> None:
        if self.instant(place, owner, value) and start is not None and value.seconds > start + limits.HORIZON:
            self.add(
                place,
                f"{owner} has {value.ToJsonString()} here, over {limits.HORIZON_YEARS} years after the problem's start",
            )

    def instant_ahead(self, place: str, owner: str, value: Timestamp, start: int | None) -> None:
        """For a time until which work would have to be planned."""
        found = len(self.faults)
        self.instant_in_horizon(place, owner, value, start)
        if len(self.faults) == found and start is not None:
            ahead, bounds = value.seconds - max(start, start if self.now is None else self.now), self.bounds
            if ahead > bounds.horizon:
                most = f"{bounds.horizon_name} is {length_text(bounds.horizon)}"
                self.add(place, f"{owner} has {value.ToJsonString()} here, {length_text(ahead)} ahead, and {most}")
            elif ahead > limits.ANY_SHIFTS_YEARS * 365 * 86_400:
                self._shifts_until(place, f"{owner} has {value.ToJsonString()} here", ahead)

    def _shifts_until(self, place: str, subject: str, ahead: int) -> None:
        shifts = sum(map(weekly_shifts, self._plant.calendars)) * ahead // (7 * 86_400)
        if shifts > limits.MAX_SHIFTS_AHEAD:
            most = f"the limit is {limits.MAX_SHIFTS_AHEAD:,}"
            self.add(place, f"{subject}. The plant's calendars have {shifts:,} shifts until then, and {most}")


def is_instant(value: Timestamp) -> bool:
    return limits.FIRST_INSTANT <= value.seconds <= limits.LAST_INSTANT and 0 <= value.nanos < NANOS


def wrong_length(value: Duration) -> str:
    """What is wrong with a duration, if anything."""
    seconds, nanos = value.seconds, value.nanos
    if 0 <= seconds <= limits.MAX_LENGTH and 0 <= nanos < NANOS:
        return ""
    if abs(nanos) >= NANOS or seconds * nanos < 0:
        return f"a malformed duration (seconds {seconds}, nanos {nanos})"
    if seconds > 0:
        return f"a duration of {seconds}s, and the limit is {limits.MAX_LENGTH_YEARS} years"
    return f"a negative duration, {seconds + nanos / NANOS:.12g}s"
