"""Which events take effect, and what they make of a plant. Pure, and run in threads."""

import re
import time
from collections.abc import Sequence, Set
from dataclasses import dataclass, field

from taktline import Fault, InputError, Search, UnschedulableError
from taktline.model.events import batches
from taktline.model.validation import Bounds
from taktline.stream import KEEP_FINISHED, Outcome, Stream
from taktline.v1 import Event
from taktline_service.logs import log
from taktline_service.screening import bounds_of, within
from taktline_service.settings import Settings
from taktline_service.store import EventId, Live

_EVENT_PLACE = re.compile(r"events\[(\d+)\]\.?(.*)", re.DOTALL)


@dataclass(frozen=True)
class IntakeSettings:
    """`clock` is the time, if the service goes by its own."""

    keep_finished: int = KEEP_FINISHED
    clock: int | None = None
    bounds: Bounds | None = None

    @classmethod
    def of(cls, settings: Settings) -> "IntakeSettings":
        clock = int(time.time()) if settings.clock == "wall" else None
        return cls(settings.keep_finished, clock, bounds_of(settings))


@dataclass
class Intake:
    """What came of some events, which are known by their index. One in neither list is a duplicate."""

    outcome: Outcome | None = None
    applied: list[int] = field(default_factory=list)
    rejected: dict[int, list[Fault]] = field(default_factory=dict)


def take_all(
    live: Live, events: Sequence[Event], known: Set[EventId], settings: IntakeSettings, search: Search | None = None
) -> Intake:
    """Applies every event whose id is not `known`, or raises InputError with the faults of them all."""
    applier = _EventApplier(live, events, known, settings)
    applier.take(search)
    if applier.errors:
        gravest = min(
            applier.errors.values(), key=lambda e: (isinstance(e, InputError), isinstance(e, UnschedulableError))
        )
        if not isinstance(gravest, InputError):
            raise gravest
        alike = [i for i, error in applier.errors.items() if type(error) is type(gravest)]
        rejected = applier.intake.rejected
        raise type(gravest)(Fault(within(f"events[{i}]", f.place), f.cause) for i in alike for f in rejected[i])
    return applier.result()


def take_usable(live: Live, events: Sequence[Event], known: Set[EventId], settings: IntakeSettings) -> Intake:
    """Applies the events as if the bad ones had never been sent."""
    applier = _EventApplier(live, events, known, settings)
    applier.take()
    try:
        applier.result()
    except Exception:  # met again below, where it can be pinned on an event
        applier = _EventApplier(live, events, known, settings, checks_each=True)
        applier.take()
    for i, error in applier.errors.items():
        if not isinstance(error, InputError):
            log.error("the engine failed on an event", event_id=events[i].id, exc_info=error)
    return applier.result()


class _EventApplier:
    """The checker takes longer than a repair, so as a rule it sees only the schedule that is to be published."""

    def __init__(
        self,
        live: Live,
        events: Sequence[Event],
        known: Set[EventId],
        settings: IntakeSettings,
        checks_each: bool = False,
    ) -> None:
        self.intake = Intake()
        self.errors = dict[int, Exception]()
        self._stream = Stream(live.state, live.watermarks, settings.keep_finished, settings.bounds)
        self._events = events
        self._ids = [EventId.of(event) for event in events]
        self._taken = set(known)
        self._clock = settings.clock
        self._checks_each = checks_each

    def take(self, search: Search | None = None) -> None:
        """The search follows the last batch that is not all duplicates."""
        event_batches = [indexes for _, indexes in batches(None, self._events)]
        last = self._fresh([i for indexes in event_batches for i in indexes])[-1:]
        for indexes in event_batches:
            self._take_batch(indexes, search if set(last) <= set(indexes) and not self.errors else None)

    def result(self) -> Intake:
        if self.intake.applied and not self.intake.outcome:
            self.intake.outcome = self._stream.outcome()
        return self.intake

    def _fresh(self, indexes: list[int]) -> list[int]:
        first: dict[EventId, int] = {}
        for i in indexes:
            if i not in self.errors and self._ids[i] not in self._taken:
                first.setdefault(self._ids[i], i)
        return list(first.values())

    def _take_batch(self, indexes: list[int], search: Search | None) -> None:
        while fresh := self._fresh(indexes):
            try:
                stream = self._stream.taken({i: self._events[i] for i in fresh}, self._clock, search)
                if self._checks_each:
                    stream.outcome()
            except Exception as error:  # even a fault of the engine's must not block the events behind this one
                if blamed := _blamed(error, fresh):
                    self.intake.rejected |= blamed
                    self.errors |= dict.fromkeys(blamed, error)
                    search = None
                else:
                    for i in fresh:
                        self._take_batch([i], search if i == fresh[-1] and not self.errors else None)
            else:
                self._stream = stream
                self.intake.applied += fresh
                self._taken.update(self._ids[i] for i in fresh)


def _blamed(error: Exception, batch: list[int]) -> dict[int, list[Fault]]:
    """Empty if it may be any of several events."""
    if not isinstance(error, InputError):
        fault = Fault("", f"Taktline failed on this event with {type(error).__name__}; its log says more")
        return {batch[0]: [fault]} if len(batch) == 1 else {}
    blamed: dict[int, list[Fault]] = {}
    for fault in error.faults:
        if match := _EVENT_PLACE.fullmatch(fault.place):
            blamed.setdefault(int(match[1]), []).append(Fault(match[2], fault.cause))
        elif len(batch) == 1:
            blamed.setdefault(batch[0], []).append(Fault("", fault.cause if fault.place == "events" else str(fault)))
    return blamed
