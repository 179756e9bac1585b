"""A plant's changes as the pages get them. Each message is made once, for all who look."""

import asyncio
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from taktline.runtime.collector import collector_paused
from taktline.v1 import UpdateCause
from taktline_service.board.standing import PlanStanding
from taktline_service.board.view_model import VersionView, encoded
from taktline_service.live import LivePlant
from taktline_service.store import DamagedPlantError, KeptUpdate, Live

_MESSAGES_KEPT = 100
_BYTES_KEPT = 20_000_000
_MOST_VERSIONS_A_MESSAGE = 200


class Push(NamedTuple):
    """`after` is the version that it applies to, or 0 if it is whole."""

    after: int
    version: int
    data: bytes


class ChangeFeed:
    def __init__(self, plant: LivePlant) -> None:
        self.plant = plant
        self._lock = asyncio.Lock()
        self._whole_lock = asyncio.Lock()
        self._view: VersionView | None = None
        self._recent = deque[Push](maxlen=_MESSAGES_KEPT)
        self._whole: Push | None = None

    async def after(self, version: int) -> list[Push]:
        """What brings a page from this version to the latest. Raises NotLiveError."""
        if pushes := self._recent_after(version):
            return pushes
        live, view = await self._latest()
        if live.version == version:
            return []
        return self._recent_after(version) or [await self._whole_of(live, view)]

    def _recent_after(self, version: int) -> list[Push]:
        later = [push for push in self._recent if push.after >= version]
        return later if later and later[0].after == version else []

    async def _latest(self) -> tuple[Live, VersionView]:
        async with self._lock:
            live, before = await self.plant.repository.latest(), self._view
            if before and before.version == live.version:
                return live, before
            view = await asyncio.to_thread(lambda: VersionView(live.version, PlanStanding.of(live)))
            if before and (kept := await self._updates_between(before.version, live.version)):
                data = await asyncio.to_thread(lambda: encoded(view.since(before, kept)))
                self._recent.append(Push(before.version, live.version, data))
                while sum(len(push.data) for push in self._recent) > _BYTES_KEPT:
                    self._recent.popleft()
            else:
                self._recent.clear()
            self._view, self._whole = view, None
            return live, view

    async def _updates_between(self, first: int, last: int) -> list[KeptUpdate]:
        """None at all unless each follows the one before."""
        kept = list[KeptUpdate]()
        with suppress(DamagedPlantError):
            while len(kept) < last - first <= _MOST_VERSIONS_A_MESSAGE:
                if not (more := await self.plant.repository.kept_after(first + len(kept))):
                    break
                kept += (own for own in more if own.update.version <= last)
                if more[-1].update.version >= last:
                    break
        follow = (own.update.version for own in kept if own.update.cause != UpdateCause.UPDATE_CAUSE_SNAPSHOT)
        return kept if len(kept) == last - first and list(follow) == list(range(first + 1, last + 1)) else []

    async def _whole_of(self, live: Live, view: VersionView) -> Push:
        """Pages that are open get their changes meanwhile."""

        @collector_paused()
        def make() -> Push:
            return Push(0, live.version, encoded(view.whole(live.schedule)))

        async with self._whole_lock:
            if not (self._whole and self._whole.version == live.version):
                self._whole = await asyncio.to_thread(make)
            return self._whole
