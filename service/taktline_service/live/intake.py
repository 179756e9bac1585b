"""Which events take effect, and what they make of a plant. Pure, and run in threads."""

import re
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field
from itertools import groupby

import taktline
from taktline import Fault, InputError, Search
from taktline.v1 import Event, FrozenChange, Problem, Schedule
from taktline_service.logs import log
from taktline_service.screening import within
from taktline_service.store import Live

_EVENT_PLACE = re.compile(r"events\[(\d+)\]\.?(.*)", re.DOTALL)


@dataclass
class Intake:
    """A plant's state after some events, which are known by their index. One in neither list is a duplicate."""

    problem: Problem
    schedule: Schedule
    frozen_changes: list[FrozenChange] = field(default_factory=list)
    applied: list[int] = field(default_factory=list)
    rejected: dict[int, list[Fault]] = field(default_factory=dict)


def take_all(live: Live, events: Sequence[Event], known: Set[str], search: Search | None = None) -> Intake:
    """Applies every event whose id is not `known`, or raises InputError."""
    intake = Intake(live.problem, live.schedule)
    _apply(intake, events, _fresh(events, range(len(events)), known), search)
    return intake


def take_usable(live: Live, events: Sequence[Event], known: Set[str]) -> Intake:
    """Applies the events as if the bad ones had never been sent."""
    try:
        return take_all(live, events, known)
    except Exception:  # met again below, where it can be pinned on an event
        intake, taken = Intake(live.problem, live.schedule), set(known)
    in_order = sorted(range(len(events)), key=lambda i: events[i].time.seconds)
    for _, batch in groupby(in_order, key=lambda i: events[i].time.seconds):
        _take_batch(intake, events, list(batch), taken)
    intake.frozen_changes = _merged(intake.frozen_changes)
    return intake


def _take_batch(intake: Intake, events: Sequence[Event], batch: list[int], taken: set[str]) -> None:
    while fresh := _fresh(events, (i for i in batch if i not in intake.rejected), taken):
        try:
            _apply(intake, events, fresh)
        except Exception as error:  # even a fault of the engine's must not block the events behind this one
            if blamed := _blamed(error):
                intake.rejected |= blamed
            elif len(fresh) == 1:
                intake.rejected[fresh[0]] = _faults(error, events[fresh[0]])
            else:
                for i in fresh:
                    _take_batch(intake, events, [i], taken)
        else:
            taken.update(events[i].id for i in fresh)


def _fresh(events: Sequence[Event], indexes: Iterable[int], known: Set[str]) -> list[int]:
    first: dict[str, int] = {}
    for i in indexes:
        if events[i].id not in known:
            first.setdefault(events[i].id, i)
    return list(first.values())


def _apply(intake: Intake, events: Sequence[Event], indexes: list[int], search: Search | None = None) -> None:
    if not indexes:
        return
    try:
        replan = taktline.reschedule(intake.problem, intake.schedule, [events[i] for i in indexes], search)
    except InputError as error:
        raise type(error)(_renumbered(fault, indexes) for fault in error.faults) from None
    intake.problem, intake.schedule = replan.problem, replan.schedule
    intake.frozen_changes += replan.frozen_changes
    intake.applied += indexes


def _renumbered(fault: Fault, indexes: list[int]) -> Fault:
    """The engine counts only the events that it was given."""
    if match := _EVENT_PLACE.fullmatch(fault.place):
        return Fault(within(f"events[{indexes[int(match[1])]}]", match[2]), fault.cause)
    return fault


def _blamed(error: Exception) -> dict[int, list[Fault]]:
    blamed: dict[int, list[Fault]] = {}
    for fault in error.faults if isinstance(error, InputError) else ():
        if match := _EVENT_PLACE.fullmatch(fault.place):
            blamed.setdefault(int(match[1]), []).append(Fault(match[2], fault.cause))
    return blamed


def _faults(error: Exception, event: Event) -> list[Fault]:
    if isinstance(error, InputError):
        return list(error.faults)
    log.error("the engine failed on an event", event_id=event.id, exc_info=error)
    return [Fault("", f"Taktline failed on this event with {type(error).__name__}; its log says more")]


def _merged(changes: Iterable[FrozenChange]) -> list[FrozenChange]:
    """One change for each operation, from its first state to its last."""
    merged: dict[tuple[str, int, str], FrozenChange] = {}
    for change in changes:
        key = (change.before.order, change.before.lot, change.before.step)
        earlier = merged.get(key, change)
        merged[key] = FrozenChange(
            before=earlier.before,
            after=change.after if change.HasField("after") else None,
            event_ids=dict.fromkeys([*earlier.event_ids, *change.event_ids]),
        )
    return [change for change in merged.values() if change.before != change.after]
