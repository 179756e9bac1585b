"""One plant's writer in this process. Calls, Kafka's records, ticks and finished searches take turns at it."""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial

from taktline import Fault, Search
from taktline.facade.rescheduling import improved
from taktline.replan.rounds import Round
from taktline.v1 import Event, ScheduleUpdate, UpdateCause
from taktline_service.live import revisions
from taktline_service.live.arrivals import UNREADABLE, Arrival, with_arrivals
from taktline_service.live.background import BackgroundSearch
from taktline_service.live.errors import NotLiveError, NotYetLiveError, StaleVersionError, require_version
from taktline_service.live.intake import Intake, IntakeSettings, take_all, take_usable
from taktline_service.live.new_plan import NewPlan
from taktline_service.live.repository import PlantRepository
from taktline_service.live.searches import PreemptedError, Searches
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings
from taktline_service.store import ConflictError, Live, Revision, Store, Transaction, WriteContext

_ADOPTIONS_THAT_GIVE_WAY = 3
"""To an event that comes meanwhile. The next makes it wait, so that a steady stream starves no search."""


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
        metrics: ServiceMetrics,
        settings: Settings,
        announce: Callable[[Transaction], None],
    ) -> None:
        self.id, self.repository = plant_id, PlantRepository(plant_id, store, self._committed, metrics)
        self._searches, self._metrics, self._settings, self._announce = searches, metrics, settings, announce
        self._lock, self._queued, self._hurry = asyncio.Lock(), 0, threading.Event()
        self._background = BackgroundSearch(plant_id, self._search, metrics)
        if not settings.background_time_limit:
            self._background.hold()

    @property
    def is_idle(self) -> bool:
        return not (self._queued or self._lock.locked() or self._background.is_running)

    async def activate(self, plan: NewPlan, since: int = 0, is_guarded: bool = False) -> Revision:
        """Carries over the events after the version `since`.

        No refusal here asks to call again, as a second call would not carry over the events of the first.
        """

        async def take_on_events() -> None:
            nonlocal plan, since
            interim = await self.repository.changes_since(since)
            if is_guarded and interim.is_replaced:
                raise StaleVersionError(
                    "expectedVersion: another call activated or deleted the plant during the search"
                )
            if not interim.is_whole:
                raise StaleVersionError(
                    "the plant took events during the search that were not kept, so it stays as it is"
                )
            if interim.events:
                plan = await self._searches.repair(
                    partial(plan.after, interim.events, IntakeSettings.of(self._settings))
                )
            since = interim.version

        async def attempt(context: WriteContext) -> Revision:
            await take_on_events()
            work = partial(revisions.for_activation, context.live, plan, context.deleted_at)
            revision = await self._searches.repair(work)
            await self.repository.commit(Transaction(self.id, revision))
            return revision

        await take_on_events()  # most of them, while the plant goes on taking more
        try:
            async with self._turn():
                return await self.repository.write(attempt)
        except ConflictError:
            raise StaleVersionError("other processes kept changing the plant, so it stays as it is") from None

    async def delete(self, expected_version: int, caller: str) -> int:
        """Gives the version of the update that says so."""

        async def attempt(context: WriteContext) -> int:
            deletion = revisions.for_deletion(self._live(context, expected_version), caller)
            await self.repository.commit(Transaction(self.id, deletion=deletion))
            return deletion.version

        async with self._turn():
            return await self.repository.write(attempt)

    def forget(self) -> None:
        """It has been deleted, here or by another replica."""
        self._background.forget()
        self.repository.cached = None
        self.repository.changed.notify()

    async def edit(self, edit: Edit, dry_run: bool) -> Rescheduled:
        if not edit.events:
            return await self._improve(edit, dry_run)
        return await (self.preview(edit) if dry_run else self.reschedule(edit))

    async def _improve(self, edit: Edit, dry_run: bool) -> Rescheduled:
        """Searches the live schedule in place of the background search, while events go on."""
        revised = partial(revisions.for_search, settings=self._settings, caller=edit.caller)
        async with AsyncExitStack() as held:
            await held.enter_async_context(self._searches.slot())
            live = self._live(await self.repository.write_context(), edit.expected_version)
            if not dry_run:
                held.enter_context(self._background.held())
            found = await self._searches.run(
                "reschedule", lambda search: improved(live.state, search, asked_for=True), edit.time_limit
            )
            if dry_run:
                revision = await self._searches.read_only(partial(revised, live, found)) if found else None
                return Rescheduled(
                    live.version, revision.update if revision else None, [], revision.live if revision else live
                )
            revision = await self._adopt(partial(revised, found=found)) if found else None
        if revision:
            return Rescheduled(revision.live.version, revision.update, [])
        return Rescheduled(await self.repository.version(), None, [])

    async def preview(self, edit: Edit) -> Rescheduled:
        """What `reschedule` would do. It needs no turn, stops no search, and takes no thread from the repairs."""
        async with AsyncExitStack() as held:
            if edit.time_limit:
                await held.enter_async_context(self._searches.slot())
            work = self._edited(await self.repository.write_context(_ids(edit.events)), edit)
            search = (
                self._searches.run("reschedule", work, edit.time_limit)
                if edit.time_limit
                else self._searches.read_only(partial(work, None))
            )
            live, intake, revision = await search
        update, after = (revision.update, revision.live) if revision else (None, live)
        return Rescheduled(live.version, update, _duplicate_ids(edit.events, intake), after)

    async def reschedule(self, edit: Edit) -> Rescheduled:
        """Applies all the events as one version, or raises InputError and applies none."""
        limits, sent_at = list[float](), time.time()

        async def attempt(context: WriteContext) -> Rescheduled:
            # Another process's event can't cut the search short, so after losing to one it is left to the background.
            work, limit = self._edited(context, edit, sent_at), limits.pop() if limits else 0
            run = (
                self._searches.run("reschedule", work, limit, stop_early=self._hurry)
                if limit
                else self._searches.repair(partial(work, None))
            )
            live, intake, revision = await run
            if revision and limit < edit.time_limit:
                text = "it was repaired with no search, as --max-searches were running or another replica came between"
                revision.update.notices.add(event_id=revision.update.event_ids[-1], text=text)
            if revision:
                await self.repository.commit(Transaction(self.id, revision))
            self._count(edit.events, intake)
            version = revision.live.version if revision else live.version
            return Rescheduled(version, revision.update if revision else None, _duplicate_ids(edit.events, intake))

        async with AsyncExitStack() as held:
            if edit.time_limit and held.enter_context(self._searches.slot_for_events()):
                limits.append(edit.time_limit)
                held.enter_context(self._background.held())
            else:
                held.enter_context(self._searches.event_priority.claimed())
            await held.enter_async_context(self._turn())
            return await self.repository.write(attempt, _ids(edit.events))

    def _edited(
        self, context: WriteContext, edit: Edit, sent_at: float | None = None
    ) -> Callable[[Search | None], tuple[Live, Intake, Revision | None]]:
        is_repeat = context.applied.issuperset(_ids(edit.events))
        live, intake_settings = (
            self._live(context, 0 if is_repeat else edit.expected_version),
            IntakeSettings.of(self._settings),
        )

        def work(search: Search | None) -> tuple[Live, Intake, Revision | None]:
            intake = take_all(live, edit.events, context.applied, intake_settings, search)
            return live, intake, revisions.for_events(live, edit.events, intake, sent_at, edit.caller)

        return work

    async def receive(self, arrivals: Sequence[Arrival]) -> None:
        """Applies the usable events as one version, and stores it with the dead letters and the offsets.

        Raises NotYetLiveError.
        """

        async def attempt(context: WriteContext) -> None:
            if not context.live:
                if await self.repository.is_yet_to_be_live():
                    raise NotYetLiveError
                context = await self.repository.write_context(ids, partitions)  # an activation may just have ended
            # A plant is ahead of its partition after a crash, and a frozen process may be behind both.
            if fresh := [arrival for arrival in arrivals if arrival.offset >= context.handled[arrival.partition]]:
                intake, revision = await self._searches.repair(partial(self._received, context, fresh))
                await self.repository.commit(with_arrivals(self.id, revision, fresh, intake.rejected))
                self._count([arrival.event for arrival in fresh], intake)

        ids, partitions = _ids([arrival.event for arrival in arrivals]), {arrival.partition for arrival in arrivals}
        with self._searches.event_priority.claimed():
            async with self._turn():
                await self.repository.write(attempt, ids, partitions)

    async def dead_letter_all(self, arrivals: Sequence[Arrival], cause: str) -> None:
        """Makes dead letters of them all, without reading the plant."""
        handled = await self.repository.handled({arrival.partition for arrival in arrivals})
        fresh = [arrival for arrival in arrivals if arrival.offset >= handled[arrival.partition]]
        intake = Intake(rejected={i: [Fault("", cause)] for i in range(len(fresh))})
        await self.repository.commit(with_arrivals(self.id, None, fresh, intake.rejected))
        self._count([arrival.event for arrival in fresh], intake)

    def _received(self, context: WriteContext, arrivals: Sequence[Arrival]) -> tuple[Intake, Revision | None]:
        if not context.live:
            faults = [] if self.id == UNREADABLE else [Fault("plantId", str(NotLiveError(self.id)))]
            return Intake(rejected={i: [*arrival.faults, *faults] for i, arrival in enumerate(arrivals)}), None
        events = [arrival.event for arrival in arrivals]
        intake = take_usable(context.live, events, context.applied, IntakeSettings.of(self._settings))
        sent_at = min((arrivals[i].sent_at for i in intake.applied), default=0)
        topics = ",".join(sorted({arrivals[i].partition.topic for i in intake.applied}))
        return intake, revisions.for_events(context.live, events, intake, sent_at, f"kafka:{topics}")

    async def tick(self) -> None:
        async with self._lock:
            await self.repository.write(partial(self._catch_up, self._settings.tick_interval))

    def close(self) -> None:
        self._hurry.set()
        self._background.hold()
        self.repository.changed.notify()

    async def _catch_up(self, seconds: int, context: WriteContext) -> Live:
        """The live state, after a tick if the clock is this far ahead of it."""
        live, intake_settings = self._live(context), IntakeSettings.of(self._settings)
        if intake_settings.clock is None or intake_settings.clock - (live.state.now or 0) < seconds:
            return live
        revision = await self._searches.repair(partial(revisions.for_tick, live, intake_settings.clock, self._settings))
        await self.repository.commit(Transaction(self.id, revision))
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
        began = await self.repository.live()

        def search(how: Search) -> Round | None:
            return improved((self.repository.cached or began).state, how)  # as it is after other plants' searches

        found = await self._searches.run("background", search, self._settings.background_time_limit, began.version)
        if not found:
            return False
        return bool(await self._adopt(partial(revisions.for_reoptimisation, found=found, settings=self._settings)))

    async def _adopt(self, revised: Callable[[Live], Revision | None]) -> Revision | None:
        """Stores what a search's result makes of the plant as it is now."""

        async def attempt(unless: threading.Event | None, context: WriteContext) -> Revision | None:
            live = await self._catch_up(1, context)
            revision = await self._searches.repair(partial(revised, live), unless)
            if revision:
                await self.repository.commit(Transaction(self.id, revision))
            return revision

        for _ in range(_ADOPTIONS_THAT_GIVE_WAY):
            with suppress(PreemptedError):
                async with self._turn():
                    return await self.repository.write(partial(attempt, self._hurry))
        async with self._turn():
            return await self.repository.write(partial(attempt, None))

    def _committed(self, transaction: Transaction) -> None:
        self._announce(transaction)
        if not transaction.revision:
            return
        update = transaction.revision.update
        changes = update.changes
        disturbs = bool(changes.changed_operations or changes.added_operations or changes.removed_operations)
        if update.cause == UpdateCause.UPDATE_CAUSE_ACTIVATION:
            self._background.forget()
            if update.carried_event_ids:
                self._background.note(restarts=False)
        elif update.cause == UpdateCause.UPDATE_CAUSE_EVENTS and (update.event_ids or disturbs):
            self._background.note(restarts=bool(update.event_ids))

    def _live(self, context: WriteContext, expected_version: int = 0) -> Live:
        if not context.live:
            raise NotLiveError(self.id)
        if expected_version:
            require_version(expected_version, context.live.version)
        return context.live


def _ids(events: Sequence[Event]) -> list[str]:
    return [event.id for event in events]


def _duplicate_ids(events: Sequence[Event], intake: Intake) -> list[str]:
    applied = set(intake.applied)
    return [event.id for i, event in enumerate(events) if i not in applied]
