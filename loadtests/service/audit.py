"""Follows a plant through its published updates, and holds each version to the rules."""

from collections import Counter
from collections.abc import Mapping
from itertools import groupby

from taktline.checker import judge
from taktline.model.events import after_events, now_of
from taktline.v1 import Event, Problem, ScheduleUpdate
from taktline_client import Mirror


class Audit:
    """For events of which none is stale, and a plant that is too young to have a history."""

    def __init__(self, problem: Problem, events: Mapping[str, Event]) -> None:
        self.mirror, self.effects, self.repeats = Mirror(), Counter[str](), 0
        self.faults: list[str] = []
        self._problem, self._events, self._parts = problem, events, dict[tuple[int, int], ScheduleUpdate]()

    def take(self, part: ScheduleUpdate) -> None:
        if seen := self._parts.get(place := (part.version, part.part)):
            self.repeats += 1
            if seen != part:
                self._note(part, "was published twice, and differently")
            return
        self._parts[place] = part
        version, before = self.mirror.version, self.mirror.schedule
        if part.version != version + 1:
            self._note(part, f"follows version {version}")
        elif update := self.mirror.take(part):
            self.effects.update(update.event_ids)
            events, problem, now = [self._events[name] for name in update.event_ids], self._problem, now_of(before)
            batches = [list(batch) for _, batch in groupby(events, lambda event: event.time.seconds)]
            for batch in batches:
                now = max(now or 0, batch[0].time.seconds)
                self._problem = after_events(self._problem, batch, now)
            schedule = self.mirror.schedule
            if len(batches) > 1:  # the schedules in between were never published
                verdict = judge(self._problem, schedule, schedule)
            else:
                verdict = judge(problem, schedule, before, events)
            for fault in verdict.faults[:1]:
                self._note(part, str(fault))

    def _note(self, part: ScheduleUpdate, fault: str) -> None:
        self.faults.append(f"{part.plant_id} version {part.version}: {fault}")
