"""Streams of updates. Each watcher reads at its own pace, so a slow one queues up nothing."""

import asyncio

from grpc import StatusCode

from taktline.v1 import ScheduleUpdate
from taktline_service.api.admission import AdmittedCall
from taktline_service.api.statuses import RefusalError
from taktline_service.live import LivePlant, Plants
from taktline_service.live.update_feed import EncodedPart
from taktline_service.settings import Settings
from taktline_service.store import UPDATES_PER_READ
from taktline_service.updates import GRPC_PART_BYTES, in_parts

_CONFIRM_SECONDS = 1


async def parts_of(update: ScheduleUpdate) -> list[ScheduleUpdate]:
    if update.ByteSize() <= GRPC_PART_BYTES:
        return [update]
    return await asyncio.to_thread(in_parts, update, GRPC_PART_BYTES)


async def watch(plants: Plants, plant: LivePlant, version: int, call: AdmittedCall, settings: Settings) -> None:
    """Only ever ends with a refusal."""
    if version > (latest := await plant.repository.version()):
        raise RefusalError(StatusCode.OUT_OF_RANGE, f"afterVersion: the plant is only at version {latest}")
    if plants.watchers >= settings.max_watchers:
        raise RefusalError(
            StatusCode.RESOURCE_EXHAUSTED, f"--max-watchers is {settings.max_watchers}; call again later"
        )
    plants.watchers += 1
    try:
        await call.transport.begin_stream()
        while not plants.closed:
            notification = plant.repository.changed.listen()
            updates = await (plant.feed.after(version) if version else plant.feed.snapshot(latest))
            for update in updates:
                await call.confirm()
                for part in update.parts:
                    await _write(call, part, settings.watch_timeout)
                version = update.version
                if update.deleted:
                    raise RefusalError(StatusCode.NOT_FOUND, f"the plant was deleted, as version {version}")
            while len(updates) < UPDATES_PER_READ and not notification.is_set():
                await plant.feed.wait(notification, version, _CONFIRM_SECONDS)
                if not notification.is_set():
                    await call.confirm()
    finally:
        plants.watchers -= 1
    raise RefusalError(StatusCode.UNAVAILABLE, f"the service is stopping; watch again after version {version}")


async def _write(call: AdmittedCall, part: EncodedPart, seconds: float) -> None:
    try:
        async with asyncio.timeout(seconds):
            await call.transport.write(part)
    except TimeoutError:
        cause = (
            f"the watcher took nothing for {seconds:g} s, which is --watch-timeout; watch again after your last version"
        )
        raise RefusalError(StatusCode.RESOURCE_EXHAUSTED, cause) from None
