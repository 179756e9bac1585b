"""Takes a live plant through batches of events."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from taktline import columnar
from taktline.bounds import state_bound
from taktline.checker import score
from taktline.errors import Fault, InputError
from taktline.model.bodies import reports_of
from taktline.model.events import tick
from taktline.model.times import NANOS
from taktline.model.validation import Bounds, validate_events
from taktline.model.wording import instant_text, length_text
from taktline.replan.changes import copy_heading, diff
from taktline.replan.execution.frozen_changes import merged
from taktline.replan.rounds import Answer, Round, lapses, repaired
from taktline.replan.state import State
from taktline.search.settings import Search
from taktline.stream.archive import archive, ended_before
from taktline.stream.deliveries import lateness_changes
from taktline.stream.stale_events import FilteredBatch, placed_again
from taktline.stream.watermarks import ORDER_KEYS, Watermark, Watermarks
from taktline.v1 import Changes, Event, FrozenChange, HistoryEntry, Notice, ScheduleUpdate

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
    _state: State | None = None
    _open: Round | None = None
    """The last round. The checker may yet replace its result, so nothing has been read from it."""
    _day_before: int | None = None
    _rounds: int = 0
    _frozen_changes: tuple[FrozenChange, ...] = ()
    _notices: tuple[Notice, ...] = ()
    _refused: tuple[str, ...] = ()
    history: tuple[HistoryEntry, ...] = ()

    @property
    def state(self) -> State:
        """Not checked, and with the last batch's finished work still in it."""
        return self._open.after if self._open else self._state or self.first

    def taken(
        self, batch: dict[int, Event], clock: int | None = None, search: Search | None = None, answer: Answer = repaired
    ) -> "Stream":
        """For events of one second, in order, by their index among all. Raises InputError.

        With a `clock` that is trusted, they take effect at its time and not at their own.
        """
        stream = self.closed()
        (index, event), before = next(iter(batch.items())), stream.state
        now = event.time.seconds if clock is None else clock
        now = now if before.now is None else max(now, before.now)
        if placed_again(before, stream.watermarks, batch):
            _validate(before, _on_time({index: _as_tick(event)}, now), clock, self.bounds)
            stream = stream._with_ids_freed(batch, now)
        filtered = FilteredBatch(stream.state, stream.watermarks, batch)
        _validate(stream.state, batch := _on_time(filtered.batch, now), clock, self.bounds)
        filtered.batch = batch
        implied = {-1 - i: up for i, up in enumerate(filtered.implied_repairs(now))}
        stream = stream._lapsed(now, index, event)
        this = answer(stream.state, batch | implied, now, search)
        if "plant_changed" in this.past.kinds:  # only the checker can tell whether the schedule can be kept
            this.check()
        filtered.note_cancellations(this.past.items)
        day = None if before.now is None else before.now // _DAY
        notices = (*stream._notices, *filtered.notices)
        return replace(stream, watermarks=filtered.watermarks, _open=this, _day_before=day, _notices=notices)

    def improved(self, found: Round) -> "Stream":
        """With a round that has no events, and begins at this stream's state."""
        return replace(
            self.closed(), _open=found, _day_before=None if found.before.now is None else found.before.now // _DAY
        )

    def _lapsed(self, now: int, index: int, event: Event) -> "Stream":
        stream = self
        for lapse in lapses(self.state, now, index, event):
            stream = stream._after(lapse)
        return stream

    def _after(self, this: Round) -> "Stream":
        return replace(
            self,
            _state=this.after,
            _open=None,
            _rounds=self._rounds + 1,
            _frozen_changes=(*self._frozen_changes, *this.frozen_changes()),
            _notices=(*self._notices, *this.past.facts.notices),
            _refused=(*self._refused, *this.refused),
        )

    def _with_ids_freed(self, batch: dict[int, Event], now: int) -> "Stream":
        """An order that is finished leaves for the history at once when its id is used again."""
        index, event = next(iter(batch.items()))
        stream = self._lapsed(now, index, event)
        this = repaired(stream.state, {index: tick(now, event.id)}, now)
        if not (again := placed_again(this.after, self.watermarks, batch)):
            return self
        watermarks, places = Watermarks(self.watermarks), this.after.columns.order_places
        for name in again:
            ended = int(this.after.columns.order_ends()[places[name]]) + this.after.columns.floor.origin
            watermarks["reuse", name] = Watermark(
                min((ended + 1) * NANOS, again[name].time.ToNanoseconds()), "order_placed"
            )
        text = "an order with this id is finished, so this is a new one, and the other goes to the history"
        stream = stream._after(this)._archived(sorted(places[name] for name in again), None)
        notices = (*stream._notices, *(Notice(event_id=placing.id, text=text) for placing in again.values()))
        return replace(stream, watermarks=watermarks, _notices=notices)

    def _archived(self, orders: list[int], until: int | None) -> "Stream":
        state, entries = archive(self.state, orders, until)
        return replace(self, _state=state, history=(*self.history, *entries))

    def closed(self) -> "Stream":
        """Once a day, what finished `keep_finished` ago leaves for the history."""
        if not self._open:
            return self
        stream, now = self._after(self._open), self._open.after.now
        if now is None or now // _DAY == self._day_before:
            return stream
        until, names = now // _DAY * _DAY - self.keep_finished, stream.state.columns.orders
        lately = {
            key[1] for key, last in self.watermarks.items() if key[0] in ORDER_KEYS and last.nanos >= until * NANOS
        }
        stream = stream._archived([i for i in ended_before(stream.state, until) if names[i] not in lately], until)
        return replace(stream, watermarks=self.watermarks.since(until, set(stream.state.columns.orders)))

    def check(self) -> None:
        """Puts the last round to the checker, which judges the whole schedule."""
        if self._open:
            self._open.check()

    def outcome(self) -> Outcome:
        self.check()
        stream, before = self.closed(), self.first
        after = stream.state
        if stream._rounds > 1 or stream.history:
            after.schedule.metrics.CopyFrom(score(after.problem, after.schedule, before.schedule, after.notes))
            if after.schedule.HasField("bound"):
                state_bound(after.schedule, after.schedule.bound.objective)
        archived = list(dict.fromkeys(entry.order.id for entry in stream.history if entry.HasField("order")))
        late, recovered = lateness_changes(before, after, archived)
        update = ScheduleUpdate(
            changes=_changes(before, after),
            frozen_changes=merged(stream._frozen_changes),
            late_orders=late,
            recovered_orders=recovered,
            archived_orders=archived,
            notices=stream._notices,
        )
        return Outcome(after, stream.watermarks, update, stream.history, stream._refused)


def _as_tick(event: Event) -> Event:
    result = copy.deepcopy(event)
    result.tick.SetInParent()
    return result


def _validate(state: State, batch: dict[int, Event], clock: int | None, bounds: Bounds | None) -> None:
    if faults := validate_events(state.problem, state, batch, batch, clock, bounds):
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
    copy_heading(after.schedule, changes)
    return changes
