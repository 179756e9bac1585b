"""One plant's only writer. Calls, Kafka's records and finished searches take turns at it."""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, nullcontext
from dataclasses import dataclass
from functools import partial

from taktline import Fault, Search
from taktline.replan.replanning import improved
from taktline.replan.rounds import Round
from taktline.v1 import Event, Problem, Schedule, ScheduleUpdate, UpdateCause
from taktline_service.live import revisions
from taktline_service.live.background import Background
from taktline_service.live.bell import Bell
from taktline_service.live.intake import Intake, Terms, take_all, take_usable
from taktline_service.live.searches import Searches
from taktline_service.logs import log
from taktline_service.metrics import Metrics
from taktline_service.settings import Settings
from taktline_service.store import (
    DeadLetter,
    HistoryPage,
    HistoryQuery,
    KeptUpdate,
    Live,
    Partition,
    Store,
    Transaction,
)
from taktline_service.updates import snapshot


class StaleVersionError(Exception):
    """The caller expected another version to be live."""


@dataclass(frozen=True)
class Arrival:
    """An event from Kafka."""

    event: Event
    partition: Partition
    offset: int
    sent_at: float
    as_dead_letter: Callable[[Sequence[Fault]], DeadLetter]


@dataclass(frozen=True)
class Rescheduled:
    version: int
    update: ScheduleUpdate | None
    duplicate_ids: list[str]


class LivePlant:
    def __init__(
        self, plant_id: str, store: Store, searches: Searches, metrics: Metrics, settings: Settings, outbox: Bell
    ) -> None:
        self.id = plant_id
        self.cached: Live | None = None
        self.changed = Bell()
        self._store, self._searches, self._metrics, self._settings = store, searches, metrics, settings
        self._outbox = outbox
        self._lock = asyncio.Lock()
        self._queued = 0
        self._hurry = threading.Event()
        self._background = Background(plant_id, self._search, metrics)
        if not settings.background_time_limit:
            self._background.hold()

    async def load(self) -> Live | None:
        """The state in the store, which is the truth. None before the first activation."""
        self.cached = live = await asyncio.to_thread(self._store.live, self.id, self.cached)
        return live

    async def live(self) -> Live:
        live = await self.load()
        assert live, "`Plants.find` hands out only plants that are stored"
        return live

    async def snapshot(self) -> ScheduleUpdate:
        live = await self.live()
        return await asyncio.to_thread(snapshot, self.id, live.version, live.schedule)

    async def updates_after(self, version: int) -> list[KeptUpdate]:
        """The next few updates for a reader at this version, or a snapshot if they are gone."""
        kept = await asyncio.to_thread(self._store.updates_after, self.id, version)
        return [KeptUpdate(await self.snapshot())] if kept and kept[0].update.version != version + 1 else kept

    async def history(self, query: HistoryQuery) -> HistoryPage:
        return await asyncio.to_thread(self._store.history, query)

    async def activate(self, problem: Problem, schedule: Schedule) -> int:
        async with self._turn():
            revision = await asyncio.to_thread(revisions.for_activation, await self.load(), problem, schedule)
            await self._commit(Transaction(self.id, revision))
            return revision.live.version

    async def preview(self, events: Sequence[Event], time_limit: float, expected_version: int = 0) -> Rescheduled:
        """What `reschedule` would do. It needs no turn, and stops no search."""
        live = await self.live()
        intake = await self._take_all(live, events, time_limit, expected_version, hurry=None)
        revision = await asyncio.to_thread(revisions.for_events, live, events, intake, time.time())
        return Rescheduled(live.version, revision.update if revision else None, _duplicate_ids(events, intake))

    async def reschedule(self, events: Sequence[Event], time_limit: float, expected_version: int = 0) -> Rescheduled:
        """Applies all the events as one version, or raises InputError and applies none."""
        sent_at = time.time()
        async with self._turn(searches=bool(time_limit)):
            live = await self.live()
            intake = await self._take_all(live, events, time_limit, expected_version, self._hurry)
            revision = await asyncio.to_thread(revisions.for_events, live, events, intake, sent_at)
            if revision:
                await self._commit(Transaction(self.id, revision))
        self._count(events, intake)
        version, update = (revision.live.version, revision.update) if revision else (live.version, None)
        return Rescheduled(version, update, _duplicate_ids(events, intake))

    async def receive(self, arrivals: Sequence[Arrival]) -> None:
        """Applies the usable events as one version, and stores it with the dead letters and the offsets."""
        events = [arrival.event for arrival in arrivals]
        async with self._turn():
            live = await self.live()
            intake = await asyncio.to_thread(take_usable, live, events, await self._applied(events), self._terms())
            sent_at = min((arrivals[i].sent_at for i in intake.applied), default=0)
            revision = await asyncio.to_thread(revisions.for_events, live, events, intake, sent_at)
            offsets = {arrival.partition: arrival.offset + 1 for arrival in arrivals}
            letters = [arrivals[i].as_dead_letter(faults) for i, faults in sorted(intake.rejected.items())]
            await self._commit(Transaction(self.id, revision, offsets, letters))
        self._count(events, intake)

    def is_behind(self) -> bool:
        """Whether a tick is due."""
        return self.cached is not None and _lag(self.cached) >= self._settings.tick_interval

    async def tick(self) -> None:
        async with self._lock:
            await self._catch_up(self._settings.tick_interval)

    def close(self) -> None:
        self._hurry.set()
        self._background.hold()
        self.changed.ring()

    def _terms(self) -> Terms:
        return Terms(self._settings.keep_finished, int(time.time()) if self._settings.clock == "wall" else None)

    async def _catch_up(self, seconds: int) -> Live:
        """The live state, after a tick if the clock is this far ahead of it. For the holder of the lock."""
        live, clock = await self.live(), self._terms().clock
        if clock is None or _lag(live) < seconds:
            return live
        revision = await asyncio.to_thread(revisions.for_tick, live, clock, self._settings)
        await self._commit(Transaction(self.id, revision))
        return revision.live

    async def _applied(self, events: Sequence[Event]) -> set[str]:
        return await asyncio.to_thread(self._store.applied, self.id, [event.id for event in events])

    async def _take_all(
        self,
        live: Live,
        events: Sequence[Event],
        time_limit: float,
        expected_version: int,
        hurry: threading.Event | None,
    ) -> Intake:
        known = await self._applied(events)
        if expected_version not in (0, live.version) and any(event.id not in known for event in events):
            raise StaleVersionError(f"expectedVersion: the plant is at version {live.version}, not {expected_version}")
        take = partial(take_all, live, events, known, self._terms())
        if time_limit:
            return await self._searches.run("reschedule", take, time_limit, hurry=hurry)
        return await asyncio.to_thread(take)

    def _count(self, events: Sequence[Event], intake: Intake) -> None:
        outcomes = dict.fromkeys(intake.applied, "applied") | dict.fromkeys(intake.rejected, "rejected")
        for i, event in enumerate(events):
            self._metrics.count_event(event, outcomes.get(i, "duplicate"))

    @asynccontextmanager
    async def _turn(self, searches: bool = False) -> AsyncIterator[None]:
        """The right to write, in order of arrival. Whoever waits for it cuts short the search of the call before."""
        self._hurry.set()
        self._queued += 1
        try:
            with self._background.held() if searches else nullcontext():
                async with self._lock:
                    self._hurry = threading.Event()
                    if self._queued > 1:
                        self._hurry.set()
                    yield
        finally:
            self._queued -= 1

    async def _search(self) -> bool:
        """Events go on meanwhile. What it finds is carried over to the plant as they and the clock leave it."""
        began = await self.live()

        def search(how: Search) -> Round | None:
            return improved((self.cached or began).state, how)  # as it is after the wait for other plants' searches

        found = await self._searches.run("background", search, self._settings.background_time_limit, began.version)
        if not found:
            return False
        async with self._lock:
            live = await self._catch_up(1)
            revision = await asyncio.to_thread(revisions.for_reoptimisation, live, found, self._settings)
            if revision:
                await self._commit(Transaction(self.id, revision))
        return revision is not None

    def _tell_background(self, update: ScheduleUpdate) -> None:
        changes = update.changes
        disturbs = bool(changes.changed_operations or changes.added_operations or changes.removed_operations)
        if update.cause == UpdateCause.UPDATE_CAUSE_ACTIVATION:
            self._background.forget()
        elif update.cause == UpdateCause.UPDATE_CAUSE_EVENTS and (update.event_ids or disturbs):
            self._background.note(restarts=bool(update.event_ids))

    async def _commit(self, transaction: Transaction) -> None:
        """A commit that has begun can't be called off, so a cancelled caller keeps its turn until it is over."""
        commit = asyncio.create_task(self._store_and_announce(transaction))
        try:
            await asyncio.shield(commit)
        except asyncio.CancelledError:
            await asyncio.wait([commit])
            raise

    async def _store_and_announce(self, transaction: Transaction) -> None:
        await asyncio.to_thread(self._store.commit, transaction)
        self._outbox.ring()
        if revision := transaction.revision:
            update = revision.update
            self.cached = revision.live
            self._tell_background(update)
            self.changed.ring()
            self._metrics.time_publication("watch", revision.sent_at)
            self._metrics.search_gain.labels(self.id).inc(update.gain)
            log.info(
                "new version",
                plant=self.id,
                version=update.version,
                cause=UpdateCause.Name(update.cause).removeprefix("UPDATE_CAUSE_").lower(),
                events=len(update.event_ids),
                moved=len(update.changes.changed_operations),
                objective=update.changes.metrics.objective,
            )


def _lag(live: Live) -> float:
    return time.time() - (live.state.now or 0)


def _duplicate_ids(events: Sequence[Event], intake: Intake) -> list[str]:
    applied = set(intake.applied)
    return [event.id for i, event in enumerate(events) if i not in applied]
