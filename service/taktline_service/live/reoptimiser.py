"""Searches of one plant's live schedule. They hold no lock until they have a result, so events go on meanwhile."""

import threading
import time
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from functools import partial

from taktline import Search
from taktline.facade.rescheduling import improved
from taktline.replan.rounds import Round
from taktline_service.live import revisions
from taktline_service.live.background import BackgroundSearch
from taktline_service.live.edits import Edit, Rescheduled
from taktline_service.live.errors import require_live
from taktline_service.live.repository import PlantRepository
from taktline_service.live.searches import PreemptedError, Searches
from taktline_service.live.ticks import tick_if_behind
from taktline_service.live.write_lock import WriteLock
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings
from taktline_service.store import Live, Revision, Transaction, WriteContext, is_outage

_PREEMPTIBLE_ADOPTIONS = 3
"""So many give way to an event that comes meanwhile. The next makes it wait, so a steady stream starves no search."""


class Reoptimiser:
    def __init__(
        self,
        repository: PlantRepository,
        lock: WriteLock,
        searches: Searches,
        metrics: ServiceMetrics,
        settings: Settings,
    ) -> None:
        self._repository = repository
        self._lock = lock
        self._searches = searches
        self._settings = settings
        self.background = BackgroundSearch(repository.plant_id, self.search_in_background, metrics)
        if not settings.background_time_limit:
            self.background.hold()

    async def search_on_request(self, edit: Edit, dry_run: bool) -> Rescheduled:
        """Takes the place of the background search."""
        revised = partial(revisions.for_search, settings=self._settings, caller=edit.caller)
        async with AsyncExitStack() as held:
            await held.enter_async_context(self._searches.slot())
            context = await self._repository.write_context()
            live = require_live(self._repository.plant_id, context.live, edit.expected_version)
            if not dry_run:
                held.enter_context(self.background.held())
            found = await self._searches.run("reschedule", lambda search: improved(live.state, search), edit.time_limit)
            if dry_run:
                revision = await self._searches.read_only(partial(revised, live, found)) if found else None
                return Rescheduled.dry_run(live, revision)
            revision = await self._adopt(partial(revised, found=found)) if found else None
        return Rescheduled.stored(revision) if revision else Rescheduled(await self._repository.version())

    async def search_in_background(self) -> bool:
        """Says whether what it found was adopted. One that fails is not owed any longer, as it would fail again."""
        began = time.time()
        try:
            is_adopted = await self._search_and_adopt()
        except Exception as error:
            if not is_outage(error):
                await self._repository.settle_search(began)
            raise
        await self._repository.settle_search(began)
        return is_adopted

    async def _search_and_adopt(self) -> bool:
        began = await self._repository.latest()

        def search(how: Search) -> Round | None:
            return improved((self._repository.cached or began).state, how)  # as it is after other plants' searches

        found = await self._searches.run("background", search, self._settings.background_time_limit, seed=began.version)
        if not found:
            return False
        return bool(await self._adopt(partial(revisions.for_reoptimisation, found=found, settings=self._settings)))

    async def _adopt(self, revised: Callable[[Live], Revision | None]) -> Revision | None:
        """Carries a search's result over to the plant as events and the clock have left it, and stores that."""

        async def attempt(context: WriteContext, preempt: threading.Event | None) -> Revision | None:
            live = await tick_if_behind(self._repository, self._searches, self._settings, context, seconds=1)
            revision = await self._searches.repair(partial(revised, live), preempt)
            if revision:
                await self._repository.commit(Transaction(self._repository.plant_id, revision))
            return revision

        for _ in range(_PREEMPTIBLE_ADOPTIONS):
            with suppress(PreemptedError):
                async with self._lock.held():
                    return await self._repository.write(partial(attempt, preempt=self._lock.contended))
        async with self._lock.held():
            return await self._repository.write(partial(attempt, preempt=None))
