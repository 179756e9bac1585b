"""Stretches of time with names, to look up by time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate

from taktline.model.calendars import Span, merged, without

Stretch = tuple[int, int, str]
"""From a time to a time, with a name for it."""


class Timeline:
    def __init__(self, stretches: Iterable[Stretch] = ()) -> None:
        self.stretches = sorted(stretch for stretch in stretches if stretch[0] < stretch[1])
        self._reach = list(accumulate((end for _, end, _ in self.stretches), max))

    def within(self, start: int, end: int) -> Iterator[Stretch]:
        for index in range(bisect_right(self._reach, start), len(self.stretches)):
            first, last, name = self.stretches[index]
            if first >= end:
                return
            if last > start:
                yield max(first, start), min(last, end), name

    def spans(self, start: int, end: int) -> list[Span]:
        """The time that it covers between two instants."""
        spans = [(first, last) for first, last, _ in self.within(start, end)] if self.stretches and start < end else []
        return merged(spans) if len(spans) > 1 else spans

    def reach_before(self, time: int) -> int | None:
        """The last end of the stretches that start before an instant."""
        count = bisect_left(self.stretches, time, key=lambda stretch: stretch[0])
        return self._reach[count - 1] if count else None

    def names(self, spans: Iterable[Span]) -> list[str]:
        """Of the stretches that reach into the spans, each once."""
        return list(dict.fromkeys(name for span in spans for _, _, name in self.within(*span)))


def seconds_in(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)


def in_both(spans: list[Span], others: Iterable[Span]) -> list[Span]:
    """For merged spans."""
    return without(spans, without(spans, others))


def covered(spans: Iterable[Span], times: int) -> list[Span]:
    """The time that lies in at least so many of the spans."""
    changes = sorted(change for start, end in spans for change in ((start, 1), (end, -1)))
    depths = accumulate(step for _, step in changes)
    pieces = zip(changes, changes[1:], depths, strict=False)
    return merged((start, end) for (start, _), (end, _), depth in pieces if depth >= times)
