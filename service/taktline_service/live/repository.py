"""One plant's versions in the store, which is the truth, and this process's copy of the latest."""

import asyncio
import secrets
import time
from collections.abc import Awaitable, Callable, Collection, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from typing import TypeVar

from taktline.v1 import ScheduleUpdate
from taktline_service.live.commit_notifier import CommitNotifier
from taktline_service.live.errors import NotLiveError
from taktline_service.logs import log
from taktline_service.metrics import ServiceMetrics
from taktline_service.store import (
    STORE_ERRORS,
    ConflictError,
    DamagedPlantError,
    EventId,
    HistoryPage,
    HistoryQuery,
    InterimChanges,
    JournalSize,
    KeptUpdate,
    Live,
    Partition,
    Store,
    Transaction,
    WriteContext,
    is_outage,
)
from taktline_service.updates import snapshot

Result = TypeVar("Result")

_MOST_TRIES = 8
_LONGEST_LEASE_SECONDS = 15
_POLL_SECONDS = 0.02


class PlantRepository:
    def __init__(
        self, plant_id: str, store: Store, announce: Callable[[Transaction], None], metrics: ServiceMetrics
    ) -> None:
        self.cached: Live | None = None
        self.journal = JournalSize()
        """As far as this process knows."""
        self.used_at = time.monotonic()
        self.changed = CommitNotifier()
        self._metrics = metrics
        self.plant_id = plant_id
        self._store = store
        self._announce = announce
        self._name = secrets.token_hex(8)

    async def live(self) -> Live:
        """With its problem and schedule made, so that reading them doesn't hold up the event loop."""
        live = await self.latest()
        await asyncio.to_thread(lambda: (live.problem, live.schedule))
        return live

    async def latest(self) -> Live:
        """Raises NotLiveError, as the other reads do, if another replica has just deleted the plant."""
        if live := (await self.write_context()).live:
            return live
        raise NotLiveError(self.plant_id)

    def _remember(self, live: Live | None) -> None:
        """A slow read must not replace the copy that a commit has just left, which has the engine's tables."""
        self.used_at = time.monotonic()
        if live and not (self.cached and self.cached.version >= live.version):
            self.cached = live
            self.journal = live.journal

    async def version(self) -> int:
        if version := await asyncio.to_thread(self._store.version, self.plant_id):
            return version
        raise NotLiveError(self.plant_id)

    async def is_yet_to_be_live(self) -> bool:
        return await asyncio.to_thread(self._store.activations.is_first_under_way, self.plant_id)

    async def changes_since(self, version: int) -> InterimChanges:
        return await asyncio.to_thread(self._store.activations.changes_since, self.plant_id, version)

    async def settle_search(self, began: float) -> None:
        await asyncio.to_thread(self._store.search_claims.settle, self.plant_id, began)

    async def snapshot(self) -> ScheduleUpdate:
        live = await self.live()
        return await asyncio.to_thread(snapshot, self.plant_id, live.version, live.schedule)

    async def store_snapshot(self, live: Live) -> None:
        await asyncio.to_thread(self._store.snapshot, self.plant_id, live)

    async def kept_after(self, version: int) -> list[KeptUpdate]:
        return await asyncio.to_thread(self._store.updates_after, self.plant_id, version)

    async def updates_of_note(self, count: int) -> list[KeptUpdate]:
        return await asyncio.to_thread(self._store.updates_of_note, self.plant_id, count)

    async def updates_after(self, version: int) -> list[KeptUpdate]:
        """The next few updates for a reader at this version, or a snapshot if they are gone or damaged."""
        try:
            kept = await self.kept_after(version)
        except DamagedPlantError as damage:
            log.warning("a snapshot takes the place of a damaged update", plant=self.plant_id, version=damage.version)
            return [KeptUpdate(await self.snapshot())]
        if not kept or kept[0].update.version == version + 1 or kept[0].update.deleted:
            return kept
        try:
            return [KeptUpdate(await self.snapshot())]
        except NotLiveError:  # it was deleted between the two reads
            return await self.kept_after(version)

    async def history(self, query: HistoryQuery) -> HistoryPage:
        page = await asyncio.to_thread(self._store.history, query)
        if not page.entries:
            await self.version()
        return page

    async def handled(self, partitions: Collection[Partition]) -> dict[Partition, int]:
        return await asyncio.to_thread(self._store.handled, self.plant_id, partitions)

    async def write_context(
        self, event_ids: Sequence[EventId] = (), partitions: Collection[Partition] = ()
    ) -> WriteContext:
        read = partial(self._store.write_context, self.plant_id, self.cached, event_ids, partitions)
        try:
            context = await asyncio.to_thread(read)
        except DamagedPlantError as damage:
            log.error("a plant is damaged in the store", plant=self.plant_id, reason=str(damage))
            self._metrics.plant_failures.labels(self.plant_id).inc()
            raise
        self._remember(context.live)
        return context

    async def write(
        self,
        attempt: Callable[[WriteContext], Awaitable[Result]],
        event_ids: Sequence[EventId] = (),
        partitions: Collection[Partition] = (),
    ) -> Result:
        """Makes the attempt again if another process commits first, and then takes a lease, so that others wait.

        Without that, a call to one replica would always lose to a stream of events at another.
        """
        has_lease = False
        try:
            for tries in count(1):
                began = time.monotonic()
                context = await self.write_context(event_ids, partitions)
                while (
                    context.lease_holder not in (None, self._name) and time.monotonic() < began + _LONGEST_LEASE_SECONDS
                ):
                    await asyncio.sleep(_POLL_SECONDS)
                    context = await self.write_context(event_ids, partitions)
                try:
                    return await attempt(context)
                except ConflictError:
                    if tries == _MOST_TRIES:
                        break
                seconds = min(1 + 2 * (time.monotonic() - began), _LONGEST_LEASE_SECONDS)
                has_lease = True
                await asyncio.to_thread(self._store.set_lease, self.plant_id, self._name, seconds)
            raise ConflictError
        finally:
            if has_lease:
                with suppress(*STORE_ERRORS):  # it runs out by itself
                    await asyncio.to_thread(self._store.set_lease, self.plant_id, self._name, seconds=0)

    async def commit(self, transaction: Transaction) -> None:
        """A commit that has begun can't be called off, so a cancelled caller keeps the write lock until it is over."""
        commit = asyncio.create_task(self._store_and_announce(transaction))
        try:
            await asyncio.shield(commit)
        except asyncio.CancelledError:
            await asyncio.gather(commit, return_exceptions=True)
            raise

    async def _store_and_announce(self, transaction: Transaction) -> None:
        try:
            await asyncio.to_thread(self._store.commit, transaction)
        except STORE_ERRORS as error:
            self._store.has_refused_a_write |= not is_outage(error)
            if transaction.revision and not is_outage(error):
                self._metrics.plant_failures.labels(self.plant_id).inc()
            raise
        if revision := transaction.revision:
            self.cached = revision.live
            versions, size = self.journal
            self.journal = JournalSize(versions + 1, size + revision.delta.size) if revision.delta else JournalSize()
            self.changed.notify()
        self._announce(transaction)
