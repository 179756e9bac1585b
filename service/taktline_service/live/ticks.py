"""Bringing a plant up to this machine's time, under `--clock wall`."""

from functools import partial

from taktline_service.live import revisions
from taktline_service.live.errors import require_live
from taktline_service.live.intake import IntakeSettings
from taktline_service.live.repository import PlantRepository
from taktline_service.live.searches import Searches
from taktline_service.settings import Settings
from taktline_service.store import Live, Transaction, WriteContext


async def tick_if_behind(
    repository: PlantRepository, searches: Searches, settings: Settings, context: WriteContext, seconds: int
) -> Live:
    """The live state, after a tick if the clock is so many seconds ahead of it. The caller holds the write lock."""
    live = require_live(repository.plant_id, context.live)
    clock = IntakeSettings.of(settings).clock
    if clock is None or clock - (live.state.now or 0) < seconds:
        return live
    revision = await searches.repair(partial(revisions.for_tick, live, clock, settings))
    await repository.commit(Transaction(repository.plant_id, revision))
    return revision.live
