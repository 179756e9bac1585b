"""How late an operation may start for an order to be on time, if no other work is in its way."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator

from taktline.answers._people import Staff, places_of
from taktline.answers._stretches import seconds_in
from taktline.answers._timelines import ScheduledOperation, Timelines
from taktline.model.calendars import Span, without
from taktline.model.ordering import Key
from taktline.model.times import seconds_up
from taktline.runtime.cancellation import cancellation_point

TOO_LATE = -(2**62)
"""Stands for any start before now."""
_FURTHEST = 366 * 86_400
"""After the schedule's end. A later due time counts as this one."""


class Deadlines:
    """Each operation keeps its machine, its crew's skills and its length."""

    def __init__(self, lines: Timelines) -> None:
        self._lines = lines
        dues = (order.due_time.seconds for order in lines.orders.values())
        self._last = min(max([lines.last, *dues]), lines.last + _FURTHEST)
        self._closed = lines.closed_until(self._last)
        self._staff = Staff(lines.problem.plant, lines.schedule, self._closed)
        self._usable_spans = dict[tuple[str, ...], list[Span]]()
        self._makers = defaultdict[Key, list[Key]](list)
        for level in lines.levels.values():
            for maker, taker in level.lots_taken():
                self._makers[taker].append(maker)

    def with_followers(self, orders: Iterable[str]) -> set[str]:
        """These orders, and all that come after them or take what they make."""
        followers = defaultdict[str, set[str]](set)
        for order in self._lines.orders.values():
            for name in order.after:
                followers[name].add(order.id)
        for taker, makers in self._makers.items():
            for maker in makers:
                followers[maker[0]].add(taker[0])
        found, new = set[str](), set(orders)
        while new:
            found |= new
            new = {follower for name in new for follower in followers[name]} - found
        return found

    def latest_starts(self, order: str) -> dict[Key, int]:
        """Of its operations and all that they wait for, but for those that have begun."""
        cancellation_point()
        lines, own = self._lines, self._lines.orders[order]
        due = min(own.due_time.seconds, self._last) if own.HasField("due_time") else self._last
        ahead = [work for work in lines.by_order.get(order, {}).values() if not lines.has_begun(work)]
        starts, ends = dict[Key, int](), {work.key: due for work in ahead}
        while ahead:
            work = ahead.pop()
            starts[work.key] = start = self._latest_start(work, ends[work.key])
            for before, end in self._awaited(work, start, ends[work.key]):
                if not lines.has_begun(before) and (end := max(end, TOO_LATE)) < ends.get(before.key, end + 1):
                    ends[before.key] = end
                    ahead.append(before)
        return starts

    def _awaited(self, work: ScheduledOperation, start: int, end: int) -> Iterator[tuple[ScheduledOperation, int]]:
        """What it waits for, with the latest end that each may have."""
        lines, step = self._lines, self._lines.step(work)
        for before in lines.before(work):
            lag = max(lines.travel_time(before, work), seconds_up(step.min_wait))
            if not step.transfer_quantity:
                yield before, start - max(lag, self._setups_between(before, work))
                continue
            share = min(step.transfer_quantity / max(work.quantity, 1), 1)
            by_first_units = start + int(self._length(before) * (1 - share))
            yield before, min(by_first_units, end - round(self._length(work) * share)) - lag
        for order, lot, name in self._makers[work.key]:
            yield lines.by_order[order][lot, name], start
        for order in () if lines.before(work) else lines.orders[work.order].after:
            yield from ((before, start) for before in lines.by_order.get(order, {}).values())

    def _setups_between(self, before: ScheduledOperation, work: ScheduledOperation) -> int:
        """Their seconds, if one follows the other on a channel. Any other setup can be done before the lot comes."""
        lines, channel, gap = self._lines, (work.machine, work.channel), (before.leave, work.start)
        if (before.machine, before.channel) != channel or gap[0] >= gap[1] or lines.busy[channel].spans(*gap):
            return 0
        stops = [
            span
            for setup in lines.crewed_setups(work, *gap)
            for _, spans in lines.pauses(setup.crew, setup.start, setup.end)
            for span in spans
        ]
        setups = without(lines.setups[channel].spans(*gap), stops)
        return sum(lines.working_time(lines.machines[work.machine], *span) for span in setups)

    def _latest_start(self, work: ScheduledOperation, end: int) -> int:
        left = length = self._length(work)
        if not left:
            return end if end >= self._lines.now else TOO_LATE
        spans = self._usable(work)
        for first, closes in reversed(spans[: bisect_left(spans, (end, end))]):
            last = min(closes, end)
            if last - first >= left:
                return last - left
            left = length if self._lines.step(work).uninterruptible else left - (last - first)
        return TOO_LATE

    def _length(self, work: ScheduledOperation) -> int:
        """Its seconds of progress in the schedule."""
        return seconds_in(self._lines.progress(self._lines.machines[work.machine], work.crew, work.start, work.end))

    def _usable(self, work: ScheduledOperation) -> list[Span]:
        """From now on, when its machine works and its crew can be had."""
        places, span = places_of(work.crew), (self._lines.now, self._last)
        if (key := (work.machine, *sorted(places.elements()))) not in self._usable_spans:
            closed = self._closed[self._lines.machines[work.machine].calendar].spans(*span)
            stops = [*closed, *self._lines.down[work.machine].spans(*span), *self._staff.too_few_present(places, *span)]
            self._usable_spans[key] = without([span], stops)
        return self._usable_spans[key]
