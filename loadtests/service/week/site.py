"""A service with one plant. It is sent one event at a time through Kafka, and each version is put to the checker."""

from collections.abc import Callable
from pathlib import Path

from google.protobuf.json_format import MessageToJson

import taktline
from taktline.v1 import Event, Problem, Schedule, ScheduleUpdate
from taktline_client import Client, Mirror
from taktline_service.store import EventId, Store
from testkit.service.broker import Kafka
from testkit.service.server import Process, eventually, follow, fresh_command


class WrongError(Exception):
    """The service did what it must not. It has what the plant was before, and the event."""

    def __init__(self, text: str, problem: Problem, schedule: Schedule, event: Event | None) -> None:
        super().__init__(text)
        self._problem, self._schedule, self._event = problem, schedule, event

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        taktline.write_json(self._problem, folder / "problem.json")
        taktline.write_json(self._schedule, folder / "schedule.json")
        (folder / "events.jsonl").write_text(f"{MessageToJson(self._event, indent=None)}\n" if self._event else "")


class Site:
    def __init__(self, server: Process, kafka: Kafka, store: Store, plant_id: str) -> None:
        self.versions, self.notices = 0, list[str]()
        self._server, self._kafka, self._store, self._plant_id = server, kafka, store, plant_id
        self._mirror, self._updates, self._produce = Mirror(), kafka.updates(plant_id), kafka.producer()
        self._problem, self._before = Problem(), (Problem(), Schedule(), None)

    @property
    def schedule(self) -> Schedule:
        return self._mirror.schedule

    def activate(self, path: Path, time_limit: float) -> None:
        options = "--expected-version=0", f"--time-limit={time_limit}", f"--server={self._server.addresses['grpc']}"
        if (done := fresh_command("activate", path, *options)).returncode:
            raise WrongError(done.stderr.decode(), taktline.read_problem(path), Schedule(), None)
        self._problem = self._store.live(self._plant_id).problem
        self._take_version(None, self._problem)

    def problem(self) -> Problem:
        with Client(self._server.addresses["grpc"]) as client:
            return client.get_problem(self._plant_id).problem

    def send(self, event: Event) -> ScheduleUpdate:
        """Gives the event's update. The background search may have made versions before it."""
        self._produce(self._kafka.record(event, self._plant_id))
        eventually(
            lambda: (
                self._store.write_context(self._plant_id, event_ids=[EventId.of(event)]).applied or self._refusal(event)
            )
        )
        problem = self._store.live(self._plant_id).problem
        while not (update := self._take_version(event, problem)).event_ids:
            pass
        return update

    def wrong(self, text: str) -> WrongError:
        """About the latest version."""
        return WrongError(f"version {self._mirror.version}: {text}", *self._before)

    def _refusal(self, event: Event) -> None:
        for kept in self._store.letters.kept():
            raise WrongError(f"{event.id} was refused: {kept.letter.reason}", self._problem, self.schedule, event)

    def _take_version(self, event: Event | None, problem_after: Problem) -> ScheduleUpdate:
        problem, before = self._problem, self.schedule
        _, [update] = follow(self._updates, self._mirror.version + 1, self._mirror)
        events = [event] if update.event_ids else []
        self._before = problem, before, event if events else None
        self._problem = problem_after if events else problem
        if _day(before) != _day(self.schedule):  # work may have left for the history, which is no repair
            verdict = taktline.check(self._problem, self.schedule, self.schedule)
        else:
            verdict = taktline.check(problem, self.schedule, before, events)
        if verdict.faults:
            raise self.wrong(str(verdict.faults[0]))
        if self.schedule.unplanned:
            raise self.wrong(f"work is unplanned: {self.schedule.unplanned[0].reason}")
        self.versions += 1
        self.notices += [notice.text for notice in update.notices]
        return update


def _day(schedule: Schedule) -> int:
    return schedule.as_of_time.seconds // 86_400


Opening = Callable[[str], Site]
"""Starts a service on an empty store, for a plant's id."""
