"""One plant's writer in this process. Calls, Kafka's records, ticks and finished searches take turns at it."""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial

from taktline import Fault, Search
from taktline.replan.replanning import improved
from taktline.replan.rounds import Round
from taktline.v1 import Event, Problem, Schedule, ScheduleUpdate, UpdateCause
from taktline_service.live import revisions
from taktline_service.live.arrivals import UNREADABLE, Arrival, with_arrivals
from taktline_service.live.background import Background
from taktline_service.live.intake import Intake, Terms, take_all, take_usable
from taktline_service.live.ledger import Ledger
from taktline_service.live.searches import OvertakenError, Searches
from taktline_service.metrics import Metrics
from taktline_service.settings import Settings
from taktline_service.store import Live, Revision, Standing, Store, Transaction

_ADOPTIONS_THAT_GIVE_WAY = 3
"""To an event that comes meanwhile. The next makes it wait, so that a steady stream starves no search."""


class StaleVersionError(Exception):
    """The caller expected another version to be live."""


def not_live(plant_id: str) -> str:
    return f'no plant "{plant_id}" is live. Call Solve with activate first'


@dataclass(frozen=True)
class Edit:
    """What a `Reschedule` call asks for."""

    events: Sequence[Event]
    time_limit: float = 0
    expected_version: int = 0
    caller: str = "anonymous"


@dataclass(frozen=True)
class Rescheduled:
    version: int
    update: ScheduleUpdate | None
    duplicate_ids: list[str]
    preview: Live | None = None
    """The plant as a dry run would leave it."""


class LivePlant:
    def __init__(
        self,
        plant_id: str,
        store: Store,
        searches: Searches,
        metrics: Metrics,
        settings: Settings,
        announce: Callable[[Transaction], None],
    ) -> None:
        self.id, self.ledger = plant_id, Ledger(plant_id, store, self._committed, metrics)
        self._searches, self._metrics, self._settings, self._announce = searches, metrics, settings, announce
        self._lock, self._queued, self._hurry = asyncio.Lock(), 0, threading.Event()
        self._background = Background(plant_id, self._search, metrics)
        if not settings.background_time_limit:
            self._background.hold()

    @property
    def is_idle(self) -> bool:
        return not (self._queued or self._lock.locked() or self._background.is_running)

    async def activate(self, problem: Problem, schedule: Schedule, caller: str = "anonymous") -> int:
        async def attempt(standing: Standing) -> int:
            revision = await self._searches.repair(
                partial(revisions.for_activation, standing.live, problem, schedule, caller)
            )
            await self.ledger.commit(Transaction(self.id, revision))
            return revision.live.version

        async with self._turn():
            return await self.ledger.write(attempt)

    async def preview(self, edit: Edit) -> Rescheduled:
        """What `reschedule` would do. It needs no turn, stops no search, and takes no thread from the repairs."""
        async with AsyncExitStack() as held:
            if edit.time_limit:
                await held.enter_async_context(self._searches.slot())
            work = self._edited(await self.ledger.standing(_ids(edit.events)), edit)
            search = (
                self._searches.run("reschedule", work, edit.time_limit)
                if edit.time_limit
                else self._searches.aside(partial(work, None))
            )
            live, intake, revision = await search
        update, after = (revision.update, revision.live) if revision else (None, live)
        return Rescheduled(live.version, update, _duplicate_ids(edit.events, intake), after)

    async def reschedule(self, edit: Edit) -> Rescheduled:
        """Applies all the events as one version, or raises InputError and applies none."""
        limits, sent_at = list[float](), time.time()

        async def attempt(standing: Standing) -> Rescheduled:
            # Another process's event can't cut the search short, so after losing to one it is left to the background.
            work, limit = self._edited(standing, edit, sent_at), limits.pop() if limits else 0
            run = (
                self._searches.run("reschedule", work, limit, hurry=self._hurry)
                if limit
                else self._searches.repair(partial(work, None))
            )
            live, intake, revision = await run
            if revision and limit < edit.time_limit:
                text = "it was repaired with no search, as --max-searches were running or another replica came between"
                revision.update.notices.add(event_id=revision.update.event_ids[-1], text=text)
            if revision:
                await self.ledger.commit(Transaction(self.id, revision))
            self._count(edit.events, intake)
            version = revision.live.version if revision else live.version
            return Rescheduled(version, revision.update if revision else None, _duplicate_ids(edit.events, intake))

        async with AsyncExitStack() as held:
            if edit.time_limit and held.enter_context(self._searches.slot_for_events()):
                limits.append(edit.time_limit)
                held.enter_context(self._background.held())
            else:
                held.enter_context(self._searches.right_of_way.claimed())
            await held.enter_async_context(self._turn())
            return await self.ledger.write(attempt, _ids(edit.events))

    def _edited(
        self, standing: Standing, edit: Edit, sent_at: float | None = None
    ) -> Callable[[Search | None], tuple[Live, Intake, Revision | None]]:
        live, expected, terms = _live(standing), edit.expected_version, Terms.of(self._settings)
        if expected not in (0, live.version) and not standing.applied.issuperset(_ids(edit.events)):
            raise StaleVersionError(f"expectedVersion: the plant is at version {live.version}, not {expected}")

        def work(search: Search | None) -> tuple[Live, Intake, Revision | None]:
            intake = take_all(live, edit.events, standing.applied, terms, search)
            return live, intake, revisions.for_events(live, edit.events, intake, sent_at, edit.caller)

        return work

    async def receive(self, arrivals: Sequence[Arrival]) -> None:
        """Applies the usable events as one version, and stores it with the dead letters and the offsets."""

        async def attempt(standing: Standing) -> None:
            # A plant is ahead of its partition after a crash, and a frozen process may be behind both.
            if fresh := [arrival for arrival in arrivals if arrival.offset >= standing.handled[arrival.partition]]:
                intake, revision = await self._searches.repair(partial(self._received, standing, fresh))
                await self.ledger.commit(with_arrivals(self.id, revision, fresh, intake.rejected))
                self._count([arrival.event for arrival in fresh], intake)

        ids, partitions = _ids([arrival.event for arrival in arrivals]), {arrival.partition for arrival in arrivals}
        with self._searches.right_of_way.claimed():
            async with self._turn():
                await self.ledger.write(attempt, ids, partitions)

    async def set_aside(self, arrivals: Sequence[Arrival], cause: str) -> None:
        """Makes dead letters of them all, without reading the plant."""
        handled = await self.ledger.handled({arrival.partition for arrival in arrivals})
        fresh = [arrival for arrival in arrivals if arrival.offset >= handled[arrival.partition]]
        intake = Intake(rejected={i: [Fault("", cause)] for i in range(len(fresh))})
        await self.ledger.commit(with_arrivals(self.id, None, fresh, intake.rejected))
        self._count([arrival.event for arrival in fresh], intake)

    def _received(self, standing: Standing, arrivals: Sequence[Arrival]) -> tuple[Intake, Revision | None]:
        if not standing.live:
            faults = [] if self.id == UNREADABLE else [Fault("plantId", not_live(self.id))]
            return Intake(rejected={i: [*arrival.faults, *faults] for i, arrival in enumerate(arrivals)}), None
        events = [arrival.event for arrival in arrivals]
        intake = take_usable(standing.live, events, standing.applied, Terms.of(self._settings))
        sent_at = min((arrivals[i].sent_at for i in intake.applied), default=0)
        topics = ",".join(sorted({arrivals[i].partition.topic for i in intake.applied}))
        return intake, revisions.for_events(standing.live, events, intake, sent_at, f"kafka:{topics}")

    async def tick(self) -> None:
        async with self._lock:
            await self.ledger.write(partial(self._catch_up, self._settings.tick_interval))

    def close(self) -> None:
        self._hurry.set()
        self._background.hold()
        self.ledger.changed.ring()

    async def _catch_up(self, seconds: int, standing: Standing) -> Live:
        """The live state, after a tick if the clock is this far ahead of it."""
        live, terms = _live(standing), Terms.of(self._settings)
        if terms.clock is None or terms.clock - (live.state.now or 0) < seconds:
            return live
        revision = await self._searches.repair(partial(revisions.for_tick, live, terms.clock, self._settings))
        await self.ledger.commit(Transaction(self.id, revision))
        return revision.live

    def _count(self, events: Sequence[Event], intake: Intake) -> None:
        outcomes = dict.fromkeys(intake.applied, "applied") | dict.fromkeys(intake.rejected, "rejected")
        for i, event in enumerate(events):
            self._metrics.count_event(event, outcomes.get(i, "duplicate"))

    @asynccontextmanager
    async def _turn(self) -> AsyncIterator[None]:
        """The right to write, in order of arrival. Whoever waits for it cuts short the search of the call before."""
        self._hurry.set()
        self._queued += 1
        try:
            async with self._lock:
                self._hurry = threading.Event()
                if self._queued > 1:
                    self._hurry.set()
                yield
        finally:
            self._queued -= 1

    async def _search(self) -> bool:
        """Events go on meanwhile. What it finds is carried over to the plant as they and the clock leave it."""
        began = await self.ledger.live()

        def search(how: Search) -> Round | None:
            return improved((self.ledger.cached or began).state, how)  # as it is after other plants' searches

        async def adopt(found: Round, unless: threading.Event | None, standing: Standing) -> bool:
            live = await self._catch_up(1, standing)
            revision = await self._searches.repair(
                partial(revisions.for_reoptimisation, live, found, self._settings), unless
            )
            if revision:
                await self.ledger.commit(Transaction(self.id, revision))
            return revision is not None

        found = await self._searches.run("background", search, self._settings.background_time_limit, began.version)
        if not found:
            return False
        for _ in range(_ADOPTIONS_THAT_GIVE_WAY):
            with suppress(OvertakenError):
                async with self._turn():
                    return await self.ledger.write(partial(adopt, found, self._hurry))
        async with self._turn():
            return await self.ledger.write(partial(adopt, found, None))

    def _committed(self, transaction: Transaction) -> None:
        self._announce(transaction)
        if not transaction.revision:
            return
        update = transaction.revision.update
        changes = update.changes
        disturbs = bool(changes.changed_operations or changes.added_operations or changes.removed_operations)
        if update.cause == UpdateCause.UPDATE_CAUSE_ACTIVATION:
            self._background.forget()
        elif update.cause == UpdateCause.UPDATE_CAUSE_EVENTS and (update.event_ids or disturbs):
            self._background.note(restarts=bool(update.event_ids))


def _live(standing: Standing) -> Live:
    assert standing.live, "`Plants.find` hands out only plants that are stored"
    return standing.live


def _ids(events: Sequence[Event]) -> list[str]:
    return [event.id for event in events]


def _duplicate_ids(events: Sequence[Event], intake: Intake) -> list[str]:
    applied = set(intake.applied)
    return [event.id for i, event in enumerate(events) if i not in applied]
