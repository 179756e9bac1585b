"""Now and then, checks a plant's whole schedule and stores it whole. No event waits for that."""

import asyncio
import math
import time
from functools import partial

from taktline.checker import judge
from taktline.replan.state import State
from taktline_service.live.repository import PlantRepository
from taktline_service.live.searches import Searches
from taktline_service.logs import log, reason_of
from taktline_service.metrics import ServiceMetrics
from taktline_service.store import STORE_ERRORS, JournalSize, Live

_MOST_VERSIONS = 1000
_BYTES_OF_AN_OPERATION = 200
"""Two or three times what a snapshot has, so that reading the changes takes about as long as reading that."""
_LEAST_BYTES = 200_000
_SECONDS_BETWEEN_CHECKS = 60


class Snapshots:
    def __init__(self, repository: PlantRepository, searches: Searches, metrics: ServiceMetrics) -> None:
        self._repository = repository
        self._searches = searches
        self._metrics = metrics
        self._task: asyncio.Task[None] | None = None
        self._checked_at = -math.inf

    def write_if_due(self, live: Live) -> None:
        versions, size = self._repository.journal
        is_due = versions >= _MOST_VERSIONS or size >= max(_BYTES_OF_AN_OPERATION * live.state.size, _LEAST_BYTES)
        if is_due and (self._task is None or self._task.done()):
            self._repository.journal = JournalSize()  # one that fails is tried again when the next is due
            self._task = asyncio.create_task(self._write(live))

    async def _write(self, live: Live) -> None:
        plant_id = self._repository.plant_id
        try:
            if time.monotonic() >= self._checked_at + _SECONDS_BETWEEN_CHECKS:
                await self._check(live)
            await self._repository.store_snapshot(live)
        except STORE_ERRORS as error:
            log.warning("can't store a snapshot", plant=plant_id, reason=reason_of(error))
        except Exception:
            log.exception("can't make a snapshot", plant=plant_id)
            self._metrics.plant_failures.labels(plant_id).inc()

    async def _check(self, live: Live) -> None:
        self._checked_at, plant_id = time.monotonic(), self._repository.plant_id
        if fault := await self._searches.read_only(partial(_fault_of, live.state), can_wait=True):
            log.error("the whole check refused a live schedule", plant=plant_id, version=live.version, fault=fault)
            self._metrics.plant_failures.labels(plant_id).inc()


def _fault_of(state: State) -> str:
    """By the messages that are stored. Before it was published, it was judged by its columns or by what changed."""
    faults = judge(state.problem, state.schedule, state.schedule).faults
    return str(faults[0]) if faults else ""
