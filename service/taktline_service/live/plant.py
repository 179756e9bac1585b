"""One plant's writer in this process. Calls, Kafka's records, ticks and finished searches queue for its lock."""

import time
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack
from functools import partial

from taktline import Fault, Search
from taktline.v1 import Event, UpdateCause
from taktline_service.live import revisions
from taktline_service.live.arrivals import Arrival, take_arrivals, unhandled, with_arrivals
from taktline_service.live.edits import Edit, Rescheduled
from taktline_service.live.errors import NotYetLiveError, StaleVersionError, require_live, require_version
from taktline_service.live.headlines import ROUTINE
from taktline_service.live.intake import Intake, IntakeSettings, take_all
from taktline_service.live.new_plan import NewPlan
from taktline_service.live.reoptimiser import Reoptimiser
from taktline_service.live.repository import PlantRepository
from taktline_service.live.searches import Searches
from taktline_service.live.snapshots import Snapshots
from taktline_service.live.ticks import tick_if_behind
from taktline_service.live.update_feed import UpdateFeed
from taktline_service.live.write_lock import WriteLock
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings
from taktline_service.store import (
    ConflictError,
    DamagedPlantError,
    EventId,
    Live,
    Revision,
    Store,
    Transaction,
    WriteContext,
)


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
        self.id = plant_id
        self.repository = PlantRepository(plant_id, store, self._committed, metrics)
        self.feed = UpdateFeed(self.repository)
        self._snapshots = Snapshots(self.repository, searches, metrics)
        self._searches = searches
        self._metrics = metrics
        self._settings = settings
        self._announce = announce
        self._lock = WriteLock()
        self._reoptimiser = Reoptimiser(self.repository, self._lock, searches, metrics, settings)
        self._background = self._reoptimiser.background

    @property
    def is_idle(self) -> bool:
        return self._lock.is_idle and not self.is_searching

    @property
    def is_searching(self) -> bool:
        return self._background.is_running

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
            async with self._lock.held():
                try:
                    return await self.repository.write(attempt)
                except DamagedPlantError as damage:
                    revision = await self._searches.repair(partial(revisions.for_mending, plan, damage.version))
                    await self.repository.commit(Transaction(self.id, revision))
                    return revision
        except ConflictError:
            raise StaleVersionError("other processes kept changing the plant, so it stays as it is") from None

    async def delete(self, expected_version: int, caller: str) -> int:
        """Gives the version of the update that says so."""

        async def delete_at(version: int) -> int:
            if expected_version:
                require_version(expected_version, version)
            deletion = revisions.for_deletion(self.id, version, caller)
            await self.repository.commit(Transaction(self.id, deletion=deletion))
            return deletion.version

        async with self._lock.held():
            try:
                return await self.repository.write(
                    lambda context: delete_at(require_live(self.id, context.live).version)
                )
            except DamagedPlantError as damage:
                return await delete_at(damage.version)

    def forget(self) -> None:
        """It has been deleted, here or by another replica."""
        self._background.forget()
        self.repository.cached = None
        self.repository.changed.notify()

    async def edit(self, edit: Edit, dry_run: bool) -> Rescheduled:
        if not edit.events:
            return await self._reoptimiser.search_on_request(edit, dry_run)
        return await (self.preview(edit) if dry_run else self.reschedule(edit))

    async def preview(self, edit: Edit) -> Rescheduled:
        """What `reschedule` would do. It needs no lock, stops no search, and takes no thread from the repairs."""
        async with AsyncExitStack() as held:
            if edit.time_limit:
                await held.enter_async_context(self._searches.slot())
            work = self._edited(await self.repository.write_context(edit.event_ids), edit)
            if edit.time_limit:
                live, intake, revision = await self._searches.run("reschedule", work, edit.time_limit)
            else:
                live, intake, revision = await self._searches.read_only(partial(work, None))
        return Rescheduled.dry_run(live, revision, edit.duplicate_ids(intake))

    async def reschedule(self, edit: Edit) -> Rescheduled:
        """Applies all the events as one version, or raises InputError and applies none."""
        sent_at = time.time()
        may_search = False

        async def attempt(context: WriteContext) -> Rescheduled:
            nonlocal may_search
            work = self._edited(context, edit, sent_at)
            limit = edit.time_limit if may_search else 0
            # Another process's event can't cut the search short, so after losing to one it is left to the background.
            may_search = False
            if limit:
                run = self._searches.run("reschedule", work, limit, stop_early=self._lock.contended)
            else:
                run = self._searches.repair(partial(work, None))
            live, intake, revision = await run
            if revision and limit < edit.time_limit:
                text = "it was repaired with no search, as --max-searches were running or another replica came between"
                revision.update.notices.add(event_id=revision.update.event_ids[-1], text=text)
            if revision:
                await self.repository.commit(Transaction(self.id, revision))
            self._count(edit.events, intake)
            if revision:
                return Rescheduled.stored(revision, edit.duplicate_ids(intake))
            return Rescheduled(live.version, duplicate_ids=edit.duplicate_ids(intake))

        async with AsyncExitStack() as held:
            if edit.time_limit and held.enter_context(self._searches.slot_for_events()):
                may_search = True
                held.enter_context(self._background.held())
            else:
                held.enter_context(self._searches.event_priority.claimed())
            await held.enter_async_context(self._lock.held())
            return await self.repository.write(attempt, edit.event_ids)

    def _edited(
        self, context: WriteContext, edit: Edit, sent_at: float | None = None
    ) -> Callable[[Search | None], tuple[Live, Intake, Revision | None]]:
        is_repeat = context.applied.issuperset(edit.event_ids)
        live = require_live(self.id, context.live, expected_version=0 if is_repeat else edit.expected_version)
        intake_settings = IntakeSettings.of(self._settings)

        def work(search: Search | None) -> tuple[Live, Intake, Revision | None]:
            intake = take_all(live, edit.events, context.applied, intake_settings, search)
            revision = revisions.for_events(live, edit.events, intake, sent_at, edit.caller)
            if revision and edit.review:
                edit.review(live, revision)
            return live, intake, revision

        return work

    async def receive(self, arrivals: Sequence[Arrival]) -> None:
        """Applies the usable events as one version, and stores it with the dead letters and the offsets.

        Raises NotYetLiveError.
        """
        ids = [EventId.of(arrival.event) for arrival in arrivals]
        partitions = {arrival.partition for arrival in arrivals}

        async def attempt(context: WriteContext) -> None:
            if not context.live:
                if await self.repository.is_yet_to_be_live():
                    raise NotYetLiveError
                context = await self.repository.write_context(ids, partitions)  # an activation may just have ended
            if fresh := unhandled(arrivals, context.handled):
                work = partial(take_arrivals, self.id, context, fresh, self._settings)
                intake, revision = await self._searches.repair(work)
                await self.repository.commit(with_arrivals(self.id, revision, fresh, intake.rejected))
                self._count([arrival.event for arrival in fresh], intake)

        with self._searches.event_priority.claimed():
            async with self._lock.held():
                await self.repository.write(attempt, ids, partitions)

    async def dead_letter_all(self, arrivals: Sequence[Arrival], cause: str) -> None:
        """Makes dead letters of them all, without reading the plant."""
        handled = await self.repository.handled({arrival.partition for arrival in arrivals})
        fresh = unhandled(arrivals, handled)
        intake = Intake(rejected={i: [Fault("", cause)] for i in range(len(fresh))})
        await self.repository.commit(with_arrivals(self.id, revision=None, arrivals=fresh, rejected=intake.rejected))
        self._count([arrival.event for arrival in fresh], intake)

    async def tick(self) -> None:
        interval = self._settings.tick_interval
        attempt = partial(tick_if_behind, self.repository, self._searches, self._settings, seconds=interval)
        async with self._lock.held_without_preempting():
            await self.repository.write(attempt)

    async def catch_up_on_search(self) -> None:
        """Returns after one background search. A plant that was read only for that leaves the memory again."""
        was_cached = self.repository.cached is not None
        self._background.note(restarts=False)
        await self._background.ended()
        if self.is_idle and not was_cached:
            self.repository.cached = None

    def close(self) -> None:
        self._lock.contended.set()
        self._background.hold()
        self.repository.changed.notify()

    def _count(self, events: Sequence[Event], intake: Intake) -> None:
        outcomes = dict.fromkeys(intake.applied, "applied") | dict.fromkeys(intake.rejected, "rejected")
        for i, event in enumerate(events):
            self._metrics.count_event(event, outcomes.get(i, "duplicate"))

    def _committed(self, transaction: Transaction) -> None:
        self._announce(transaction)
        if not (revision := transaction.revision):
            return
        self._snapshots.write_if_due(revision.live)
        if not revision.calls_for_a_search:
            return
        if revision.update.cause == UpdateCause.UPDATE_CAUSE_ACTIVATION:
            self._background.forget()
        # Routine events seldom make a search that is under way pointless.
        self._background.note(restarts=any(event.WhichOneof("body") not in ROUTINE for event in revision.events))
