"""What the stints of operations or setups show: the crew at work, and when the work pauses for want of people."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from taktline.checker._columns import MISSING, Bools, Ints, Labels, Rows, labelled
from taktline.checker._intervals import Intervals
from taktline.checker._problem import Crew
from taktline.checker._working_time import WorkingTime

_NONE = np.zeros(0, np.int64)


class Stints(NamedTuple):
    """`owner` is the row of each one's operation or setup."""

    owner: Ints
    worker: Labels[str]
    skill: Labels[str]
    start: Ints
    end: Ints

    def only(self, rows: Rows) -> "Stints":
        columns: Iterable[Any] = self
        return Stints._make(column[rows] for column in columns)

    def within(self, starts: Ints, ends: Ints) -> "Stints":
        """What lies in an interval that is given for each owner."""
        cut = self._replace(
            start=np.maximum(self.start, starts[self.owner]), end=np.minimum(self.end, ends[self.owner])
        )
        return cut.only(cut.start < cut.end)


NO_STINTS = Stints(_NONE, Labels(_NONE, []), Labels(_NONE, []), _NONE, _NONE)


class Pauses(NamedTuple):
    owner: Ints
    start: Ints
    end: Ints


class Staffing(NamedTuple):
    stints: Stints
    at_work: Labels[Crew]
    """For each owner, the most of each skill at once. Of work on record, only from now on."""
    pauses: Pauses
    """When fewer are."""

    @classmethod
    def of_nobody(cls, size: int) -> "Staffing":
        return cls(NO_STINTS, Labels(np.zeros(size, np.int64), [()]), Pauses(_NONE, _NONE, _NONE))

    @classmethod
    def read(cls, stints: Stints, starts: Ints, ends: Ints, on_record: Bools, reported: Bools, now: int) -> "Staffing":
        """Work that was `reported` went on whether or not the plan had people for it."""
        if not len(stints.owner):
            return cls.of_nobody(len(starts))
        edges = np.where(on_record, np.clip(now, starts, ends), starts)
        at_work, pauses = _crews_and_pauses(stints.within(edges, ends), edges, ends)
        if len((past := stints.within(starts, np.where(reported, starts, edges))).owner):
            _, earlier = _crews_and_pauses(past, starts, edges)
            pauses = Pauses._make(map(np.concatenate, zip(earlier, pauses, strict=True)))
        return cls(stints, at_work, pauses)

    def only(self, rows: Ints) -> "Staffing":
        """With these owners, numbered anew."""
        if not len(self.stints.owner):
            return Staffing.of_nobody(len(rows))
        numbers = np.full(len(self.at_work.ids), MISSING)
        numbers[rows] = np.arange(len(rows))
        stints = self.stints._replace(owner=numbers[self.stints.owner])
        pauses = self.pauses._replace(owner=numbers[self.pauses.owner])
        kept = Pauses._make(column[pauses.owner != MISSING] for column in pauses)
        return Staffing(stints.only(stints.owner != MISSING), self.at_work[rows], kept)

    def lost(self, hours: Labels[WorkingTime]) -> Ints:
        """The working seconds of each owner's machine that its pauses take."""
        lost, (owners, starts, ends) = np.zeros(len(hours.ids), np.int64), self.pauses
        if len(owners):
            np.add.at(lost, owners, Intervals(hours[owners], starts, ends).lengths())
        return lost

    def is_there_at_both_ends(self, starts: Ints, ends: Ints) -> Bools:
        is_there, pauses = np.ones(len(starts), bool), self.pauses
        is_there[pauses.owner[(pauses.start == starts[pauses.owner]) | (pauses.end == ends[pauses.owner])]] = False
        return is_there

    def progress(self, row: int, working: WorkingTime) -> WorkingTime:
        """The part of its machine's working time in which an owner doesn't wait for people."""
        own = self.pauses.owner == row
        if not own.any():
            return working
        return working.with_stops(zip(self.pauses.start[own].tolist(), self.pauses.end[own].tolist(), strict=True))


def _crews_and_pauses(stints: Stints, starts: Ints, ends: Ints) -> tuple[Labels[Crew], Pauses]:
    """The stints lie between their owners' starts and ends. An owner with none has no crew, and no pauses."""
    skills = max(len(stints.skill.values), 1)
    groups, _, levels = _levels(stints.owner * skills + stints.skill.ids, stints.start, stints.end, 1)
    firsts = np.flatnonzero(np.diff(groups, prepend=MISSING))
    places = np.repeat(groups[firsts], np.maximum.reduceat(levels, firsts))
    crews: list[Crew] = [()] * len(starts)
    for owner, skill in zip((places // skills).tolist(), (places % skills).tolist(), strict=True):
        crews[owner] += (stints.skill.values[skill],)
    sizes = np.bincount(places // skills, minlength=len(starts))

    # The work itself is one more interval, which marks its two ends and counts for nobody.
    staffed = np.flatnonzero(sizes)
    lows, highs = np.append(stints.start, starts[staffed]), np.append(stints.end, ends[staffed])
    counts = np.repeat([1, 0], [len(stints.owner), len(staffed)])
    owners, times, levels = _levels(np.append(stints.owner, staffed), lows, highs, counts)
    short = np.flatnonzero((owners[:-1] == owners[1:]) & (times[:-1] < times[1:]) & (levels < sizes[owners])[:-1])
    at_work = labelled(crews).regrouped(lambda crew: tuple(sorted(crew)))
    return at_work, Pauses(owners[short], times[short], times[short + 1])


def _levels(groups: Ints, starts: Ints, ends: Ints, counts: Ints | int) -> tuple[Ints, Ints, Ints]:
    """By group and time, each start and end with the count that it leaves. At one instant, ends come first."""
    each = np.broadcast_to(counts, len(groups))
    groups, times, changes = np.tile(groups, 2), np.concatenate((starts, ends)), np.concatenate((each, -each))
    in_turn = np.lexsort((changes, times, groups))
    return groups[in_turn], times[in_turn], np.cumsum(changes[in_turn])
