"""Takes a live plant through batches of events."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from taktline import columnar
from taktline.errors import Fault, InputError
from taktline.model.bodies import reports_of
from taktline.model.events import tick
from taktline.model.times import NANOS
from taktline.model.validation import Bounds, validate_events
from taktline.model.wording import instant_text, length_text
from taktline.replan import disturbances
from taktline.replan.changes import copy_heading, diff
from taktline.replan.execution.frozen_changes import merged
from taktline.replan.local.local_round import local_changes
from taktline.replan.local.patched_state import PatchedState
from taktline.replan.round_series import RoundSeries, score_against
from taktline.replan.rounds import Answer, Round, repaired
from taktline.replan.state import State
from taktline.search.settings import Search
from taktline.stream.archive import archive, ended_before
from taktline.stream.deliveries import lateness_changes
from taktline.stream.stale_events import FilteredBatch, placed_again
from taktline.stream.watermarks import ORDER_KEYS, Watermark, Watermarks
from taktline.v1 import Changes, Event, HistoryEntry, Notice, ScheduleUpdate

_DAY = 86_400
KEEP_FINISHED = 7 * _DAY
_SKEW = 300
"""How far an event may be ahead of a clock that is trusted."""


@dataclass(frozen=True)
class Outcome:
    """A checked state. The update says how it came about, but for the version and the events' ids."""

    state: State
    watermarks: Watermarks
    update: ScheduleUpdate
    history: Sequence[HistoryEntry]
    refused_repairs: tuple[str, ...] = ()
    """What the checker found wrong with each repair that a simpler one replaced."""


@dataclass(frozen=True)
class Stream:
    """Each step gives another stream, so a batch that is refused leaves no trace.

    What comes of it depends on the batches alone, and not on how many are taken before an outcome is asked for.
    """

    first: State
    watermarks: Watermarks = field(default_factory=Watermarks)
    keep_finished: int = KEEP_FINISHED
    bounds: Bounds | None = None
    history: tuple[HistoryEntry, ...] = ()
    _taken: RoundSeries | None = None
    _day_before: int | None = None
    """The day of the state that the open round began at."""

    @property
    def _series(self) -> RoundSeries:
        return self._taken or RoundSeries(self.first)

    @property
    def state(self) -> State:
        """Not checked, and with the last batch's finished work still in it."""
        return self._series.state

    def taken(
        self,
        batch: dict[int, Event],
        clock: int | None = None,
        search: Search | None = None,
        answer: Answer | None = None,
    ) -> "Stream":
        """For events of one second, in order, by their index among all. Raises InputError.

        With a `clock` that is trusted, they take effect at its time and not at their own. Unless another `answer` is
        given they are repaired, and with a `search` reoptimised.
        """
        stream = self.closed()
        before = stream.state
        index, event = next(iter(batch.items()))
        now = event.time.seconds if clock is None else clock
        if before.now is not None:
            now = max(now, before.now)
        if placed_again(before, stream.watermarks, batch):
            _validate(before, _on_time({index: _as_tick(event)}, now), clock, self.bounds)
            stream = stream._with_ids_freed(batch, now)

        filtered = FilteredBatch(stream.state, stream.watermarks, batch)
        filtered.batch = _on_time(filtered.batch, now)
        _validate(stream.state, filtered.batch, clock, self.bounds)
        implied = {-1 - i: up for i, up in enumerate(filtered.implied_repairs(now))}

        events = filtered.batch | implied
        series = None if answer or search else stream._series.taken_locally(events, now)
        if series is None:
            series = stream._series.taken(events, now, answer or partial(repaired, search=search))
            assert isinstance(series.open_round, Round)
            past = series.open_round.past
            if "plant_changed" in past.kinds:  # only the checker can tell whether the schedule can be kept
                series = series.checked()
            filtered.note_cancellations(past.items)
        series = series.noting(filtered.notices)
        return replace(stream, watermarks=filtered.watermarks, _taken=series, _day_before=_day_of(before))

    def improved(self, found: Round) -> "Stream":
        """With a round that has no events, and begins at this stream's state."""
        stream = self.closed()
        return replace(stream, _taken=stream._series.followed_by(found), _day_before=_day_of(found.before))

    def _with_ids_freed(self, batch: dict[int, Event], now: int) -> "Stream":
        """An order that is finished leaves for the history at once when its id is used again."""
        index, event = next(iter(batch.items()))
        series = self._series.taken({index: tick(now, event.id)}, now).closed()
        again = placed_again(series.state, self.watermarks, batch)
        if not again:
            return self
        columns = series.state.columns
        watermarks = Watermarks(self.watermarks)
        for name, placing in again.items():
            ended = int(columns.order_ends()[columns.order_places[name]]) + columns.floor.origin
            reused = min((ended + 1) * NANOS, placing.time.ToNanoseconds())
            watermarks["reuse", name] = Watermark(reused, "order_placed")
        text = "an order with this id is finished, so this is a new one, and the other goes to the history"
        series = series.noting(Notice(event_id=placing.id, text=text) for placing in again.values())
        stream = replace(self, watermarks=watermarks, _taken=series)
        return stream._archived(sorted(columns.order_places[name] for name in again), until=None)

    def _archived(self, orders: list[int], until: int | None) -> "Stream":
        """For a stream with no open round."""
        state, entries = archive(self.state, orders, until)
        return replace(self, _taken=replace(self._series, closed_state=state), history=(*self.history, *entries))

    def closed(self) -> "Stream":
        """Once a day, what finished `keep_finished` ago leaves for the history."""
        if not self._series.open_round:
            return self
        stream = replace(self, _taken=self._series.closed())
        day = _day_of(stream.state)
        if day is None or day == self._day_before:
            return stream
        until = day * _DAY - self.keep_finished
        names = stream.state.columns.orders
        lately = {
            key[1] for key, last in self.watermarks.items() if key[0] in ORDER_KEYS and last.nanos >= until * NANOS
        }
        stream = stream._archived([i for i in ended_before(stream.state, until) if names[i] not in lately], until)
        return replace(stream, watermarks=self.watermarks.since(until, set(stream.state.columns.orders)))

    def checked(self) -> "Stream":
        return replace(self, _taken=self._series.checked())

    def outcome(self) -> Outcome:
        stream = self.checked().closed()
        series = stream._series
        before = self.first
        after = series.state
        if isinstance(after, PatchedState) and after.base is before.base:
            changes = local_changes(before, after, series.patched_rows)
        else:
            if series.closed_rounds > 1 or stream.history:
                score_against(after, before)
            changes = _changes(before, after)
        archived = list(dict.fromkeys(entry.order.id for entry in stream.history if entry.HasField("order")))
        late, recovered = lateness_changes(before, after, archived)
        update = ScheduleUpdate(
            changes=changes,
            frozen_changes=merged(series.frozen_changes),
            late_orders=late,
            recovered_orders=recovered,
            archived_orders=archived,
            notices=series.notices,
        )
        return Outcome(after, stream.watermarks, update, stream.history, series.refused)


def _day_of(state: State) -> int | None:
    return None if state.now is None else state.now // _DAY


def _as_tick(event: Event) -> Event:
    result = copy.deepcopy(event)
    result.tick.SetInParent()
    return result


def _validate(state: State, batch: dict[int, Event], clock: int | None, bounds: Bounds | None) -> None:
    if faults := validate_events(state.base.problem, state, batch, batch, clock, bounds):
        raise InputError(faults)


def _on_time(batch: dict[int, Event], now: int) -> dict[int, Event]:
    """No two clocks agree, so events that are a little ahead of a trusted one count as of now."""
    result, faults = dict(batch), []
    for i, event in batch.items():
        if (ahead := event.time.seconds - now) > _SKEW:
            cause = f"it is {length_text(ahead)} ahead of the service's clock, {instant_text(now)}"
            faults.append(Fault(f"events[{i}].time", cause))
        elif ahead > 0:
            result[i] = event = copy.deepcopy(event)
            for report in reports_of(event):
                for instant in (report.start_time, report.end_time):
                    if instant.seconds > now:
                        instant.FromSeconds(now)
            event.time.seconds = now
    if faults:
        raise InputError(faults)
    return result


def _changes(before: State, after: State) -> Changes:
    if before.columns.recipes is not after.columns.recipes:
        return diff(before.schedule, after.schedule)
    changes = columnar.changes(before.columns, after.columns)
    if after.metrics.disturbed:
        changes.disturbances.extend(disturbances.between_columns(before.columns, after.columns))
    copy_heading(after.heading, changes)
    return changes
