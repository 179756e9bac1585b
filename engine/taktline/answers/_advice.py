"""What would make a late order end sooner. Each remedy is tried on a copy, as its events would be taken."""

import copy
import hashlib
from itertools import zip_longest
from typing import NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.answers._deliveries import Ends, delays, delivery, ends_of
from taktline.answers._explanation import order_named, standing
from taktline.answers._holdups import Holdups
from taktline.answers._overtime import overtimes
from taktline.answers._proposals import Proposal, deliveries, more_people, rushes
from taktline.answers._quote import is_behind
from taktline.answers._timelines import Timelines, now_for_events, plant_now
from taktline.errors import InputError
from taktline.model.events import tick
from taktline.model.orders import is_stopped
from taktline.replan.state import State
from taktline.stream import Stream
from taktline.v1 import Advice, Event, Order, Remedy

_MOST_TRIALS = 24
_LEAST_TRIALS = 6
_OPERATIONS_REPAIRED = 120_000
"""In all the trials, so that a large plant has fewer."""
_MOST_COMBINED = 3


def advice(stream: Stream, name: str, clock: int | None = None, version: int = 0) -> Advice:
    """As of the plant's now, or of `clock` if that is later. `version` goes into the events' ids. Raises InputError."""
    time = now_for_events(plant_now(stream.state.problem, stream.state.schedule), stream.watermarks, clock)
    state = _after(stream, [tick(time.seconds)], clock) if is_behind(stream.state, time.seconds) else stream.state
    lines = Timelines(state.problem, state.schedule, stream.watermarks)
    order = order_named(lines, name)
    result = Advice(delivery=delivery(order, lines.end_of(name)), text=standing(lines, order))
    if not _can_gain(lines, order, time.seconds):
        return result
    trials = _Trials(stream, state, order, time, clock, version)
    trials.run()
    for found in sorted(trials.gains, key=trials.rank):
        text, costs = _sentence(found.parts), delays(state, trials.ends, found.ends)
        result.remedies.append(
            Remedy(text=text, events=found.events, end_time=Timestamp(seconds=found.end), delays=costs)
        )
    result.tried_in_vain.extend(trials.in_vain)
    result.trial_count = trials.count
    result.text += f" {_verdict(result, order)}"
    return result


def _can_gain(lines: Timelines, order: Order, now: int) -> bool:
    if is_stopped(order) or any(work.order == order.id for work in lines.schedule.unplanned):
        return False
    return order.HasField("due_time") and (lines.end_of(order.id) or now) > max(order.due_time.seconds, now)


def _verdict(result: Advice, order: Order) -> str:
    if not result.trial_count:
        return "It waits for nothing that overtime, another person, a delivery or a rush would change."
    if not result.remedies:
        return "Nothing that was tried makes it end sooner."
    if all(remedy.end_time.seconds > order.due_time.seconds for remedy in result.remedies):
        return "It can end sooner, but nothing that was tried has it on time."
    return "It can be on time."


def _sentence(parts: tuple[Proposal, ...]) -> str:
    text = "; and ".join(part.text for part in parts)
    return text[:1].upper() + text[1:]


def _after(stream: Stream, events: list[Event], clock: int | None) -> State:
    return stream.taken(dict(enumerate(events)), clock).checked().state


class _Tried(NamedTuple):
    parts: tuple[Proposal, ...]
    events: list[Event]
    state: State
    ends: Ends
    end: int


def _proposals(holdups: Holdups) -> list[Proposal]:
    """The first of each kind come first, in case the trials run out."""
    kinds = (kind(holdups) for kind in (deliveries, rushes, overtimes, more_people))
    return list({own.text: own for row in zip_longest(*kinds) for own in row if own}.values())


def _sum_of_ends(tried: _Tried, holdups: Holdups) -> int:
    return sum(op.end for order in holdups.orders for op in tried.state.operations_of(order))


class _Trials:
    """`state` is the stream's, brought up to the time."""

    def __init__(
        self, stream: Stream, state: State, order: Order, time: Timestamp, clock: int | None, version: int
    ) -> None:
        self._stream, self._order, self._time, self._clock, self._version = stream, order, time, clock, version
        self.ends = ends_of(state)
        self._dues = {own.id: own.due_time.seconds for own in state.problem.orders if own.HasField("due_time")}
        self._as_it_is = _Tried((), [], state, self.ends, self.ends[order.id])
        self._most = min(max(_OPERATIONS_REPAIRED // state.size, _LEAST_TRIALS), _MOST_TRIALS)
        self._outcomes = dict[bytes, _Tried | None]()
        self.count = 0
        self.gains = list[_Tried]()
        self.in_vain = list[str]()

    def run(self) -> None:
        """Each remedy alone. While the order is still late, the best gets a remedy for what it then waits for.

        One that only brings earlier steps forward is no gain yet, but another may make it one.
        """
        base, no_gain = self._as_it_is, None
        for _ in range(_MOST_COMBINED):
            tried = self._on_top_of(base)
            if gains := [own for own in tried if own.end < base.end]:
                is_alone = not base.parts
                best = min(gains, key=lambda own: (self._lateness(own), self.rank(own)))
                base = self._if_it_can_do_without(best, no_gain)
                self.gains += gains if is_alone else [base]
            elif tried:
                base = tried[0]
                no_gain = base.parts[-1]
            if not tried or self._is_on_time(base):
                return

    def rank(self, tried: _Tried) -> tuple[int, int, int, int]:
        """An hour by which another order is made late counts as much as an hour by which this one stays late."""
        lost = sum(max(tried.ends.get(name, end) - end, 0) for name, end in self.ends.items())
        return self._lateness(tried) + self._lateness_caused(tried), lost, len(tried.parts), tried.end

    def _lateness(self, tried: _Tried) -> int:
        return max(tried.end - self._order.due_time.seconds, 0)

    def _lateness_caused(self, tried: _Tried) -> int:
        ends = ((name, end) for name, end in self.ends.items() if name in self._dues)
        return sum(max(tried.ends.get(name, end) - max(end, self._dues[name]), 0) for name, end in ends)

    def _is_on_time(self, tried: _Tried) -> bool:
        return not self._lateness(tried)

    def _on_top_of(self, base: _Tried) -> list[_Tried]:
        """Those that bring the order, or some work that it waits for, forward."""
        lines = Timelines(base.state.problem, base.state.schedule, self._stream.watermarks)
        holdups = Holdups(lines, self._order.id, self._time.seconds)
        outcomes = list[tuple[Proposal, _Tried | None]]()
        for proposal in _proposals(holdups):
            if self.count == self._most:
                break
            found = self._tried((*base.parts, proposal))
            if found and found.end < base.end:
                found = self._leanest(found)
                if base.parts and self._is_on_time(found) and not self._lateness_caused(found):
                    return [found]
            outcomes.append((proposal, found))
        useful = dict[str, _Tried]()
        for proposal, first in outcomes:  # each has had its trial before any gets more
            found = first and self._early_enough(first)
            if not base.parts and not (found and found.end < base.end):
                self.in_vain.append(_sentence((proposal,)))
            if found and (found.end, _sum_of_ends(found, holdups)) < (base.end, _sum_of_ends(base, holdups)):
                useful[_sentence(found.parts)] = found
        return list(useful.values())

    def _early_enough(self, found: _Tried) -> _Tried:
        """If it leaves the order late: the latest time that does as well as the earliest, found by halving."""
        *others, last = found.parts
        if self._is_on_time(found) or not (earlier := last.earlier()):
            return found
        best = self._tried((*others, earlier.pop()))
        if best is None or best.end >= found.end:
            return found
        while earlier:
            middle = len(earlier) // 2
            if (later := self._tried((*others, earlier[middle]))) and self._does_as_well(later, best):
                best, earlier = later, earlier[:middle]
            else:
                earlier = earlier[middle + 1 :]
        return best

    def _leanest(self, found: _Tried) -> _Tried:
        for proposal in found.parts[-1].leaner(found.state.schedule)[: self._most - self.count]:
            if (lean := self._tried((*found.parts[:-1], proposal))) and self._does_as_well(lean, found):
                return lean
        return found

    def _if_it_can_do_without(self, found: _Tried, part: Proposal | None) -> _Tried:
        """A later change of the plant may have copied what an earlier one changed, so those stay."""
        if (
            part is None
            or part not in found.parts
            or part.events[0].HasField("plant_changed")
            or self.count == self._most
        ):
            return found
        lean = self._tried(tuple(own for own in found.parts if own is not part))
        return lean if lean and self._does_as_well(lean, found) else found

    def _does_as_well(self, lean: _Tried, found: _Tried) -> bool:
        return lean.end <= found.end or self._is_on_time(lean)

    def _tried(self, parts: tuple[Proposal, ...]) -> _Tried | None:
        """Nothing is tried twice. None, too, once the trials have run out."""
        key = b"".join(event.SerializeToString(deterministic=True) for part in parts for event in part.events)
        if key not in self._outcomes and self.count < self._most:
            self.count += 1
            self._outcomes[key] = self._outcome(parts)
        return self._outcomes.get(key)

    def _outcome(self, parts: tuple[Proposal, ...]) -> _Tried | None:
        """None if the plant can't take it, makes no use of it, or would leave work unplanned for it."""
        events = self._stamped([event for part in parts for event in part.events])
        try:
            state = _after(self._stream, events, self._clock)
        except InputError:
            return None
        was_unplanned = {work.order for work in self._as_it_is.state.schedule.unplanned}
        if any(work.order not in was_unplanned for work in state.schedule.unplanned):
            return None
        if not all(part.is_used(state.schedule) for part in parts):
            return None
        ends = ends_of(state)
        return _Tried(parts, events, state, ends, ends[self._order.id])

    def _stamped(self, bodies: list[Event]) -> list[Event]:
        """The same remedy for the same version has the same ids, so it is safe to send twice."""
        events = copy.deepcopy(bodies)
        for event in events:
            event.time.CopyFrom(self._time)
            event.plant_id = self._stream.state.problem.plant.id
        digest = hashlib.sha256(b"".join(event.SerializeToString(deterministic=True) for event in events))
        for number, event in enumerate(events, 1):
            event.id = f"remedy-{self._version}-{digest.hexdigest()[:12]}-{number}"
        return events
