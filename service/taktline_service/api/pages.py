"""Schedules and updates in pages, for those too large for one message."""

import re
import secrets
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Sequence
from typing import Generic, TypeVar

from grpc import StatusCode

from taktline.v1 import Operation, Schedule, Setup
from taktline_service.api.statuses import RefusalError
from taktline_service.updates import FRAMING_BYTES, GRPC_PART_BYTES

_READINGS = 32
Whole = TypeVar("Whole")


class Readings(Generic[Whole]):
    """Holds on to what is being read, so that a reader gets one version however fast the plant changes.

    A token names the version, where that is stored, so that another replica can go on from it.
    """

    def __init__(self, fetch: Callable[[str, int], Awaitable[Whole | None]]) -> None:
        self._wholes, self._fetch = OrderedDict[tuple[str, str], Whole](), fetch

    def token(self, plant_id: str, whole: Whole, place: int | None, version: int, last_token: str = "") -> str:
        """For the page that begins at `place`. Empty if there is none. `version` is 0 for what is not stored."""
        if place is None:
            return ""
        reading = last_token.partition("-")[0] or (f"v{version}" if version else secrets.token_hex(8))
        self._wholes[plant_id, reading] = whole
        self._wholes.move_to_end((plant_id, reading))
        if len(self._wholes) > _READINGS:
            self._wholes.popitem(last=False)
        return f"{reading}-{place}"

    async def find(self, plant_id: str, token: str) -> tuple[Whole, int]:
        if not (parts := re.fullmatch(r"(v([0-9]{1,18})|[0-9a-f]{16})-([0-9]{1,11})", token)):
            raise expired()
        whole = self._wholes.get((plant_id, parts[1]))
        if whole is None and parts[2]:
            whole = await self._fetch(plant_id, int(parts[2]))
        if whole is None:
            raise expired()
        return whole, int(parts[3])


def expired() -> RefusalError:
    return RefusalError(StatusCode.ABORTED, "the page token has expired or is not this plant's; start again")


def page_of(schedule: Schedule, start: int, size: int) -> tuple[Schedule, int | None]:
    """Operations and then setups, and where the next page begins. With no size it has all the rest."""
    count, total = len(schedule.operations), len(schedule.operations) + len(schedule.setups)
    if not (start or size):
        return schedule, None

    def between(end: int) -> tuple[Sequence[Operation], Sequence[Setup]]:
        return schedule.operations[start:end], schedule.setups[max(0, start - count) : max(0, end - count)]

    end, room = start if size else total, GRPC_PART_BYTES
    for entry in (entry for entries in between(start + size) for entry in entries):
        room -= entry.ByteSize() + FRAMING_BYTES
        if room < 0 and end > start:
            break
        end += 1
    operations, setups = between(end)
    heading = {field.name: value for field, value in schedule.ListFields() if not field.is_repeated}
    return Schedule(operations=operations, setups=setups, **heading), end if end < total else None
