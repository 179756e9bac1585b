"""Schedules, problems and updates in pages, for those too large for one message."""

import re
import secrets
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Iterator, Sequence
from typing import Any, Generic, TypeVar

from google.protobuf.message import Message
from grpc import StatusCode

from taktline.v1 import Problem, Schedule
from taktline_service.api.statuses import RefusalError
from taktline_service.updates import FRAMING_BYTES, GRPC_PART_BYTES

_MOST_CURSORS = 32
Whole = TypeVar("Whole")
Paged = TypeVar("Paged", Schedule, Problem)


class Cursors(Generic[Whole]):
    """Holds on to what is being read, so that a reader gets one version however fast the plant changes.

    A token names the version, where that is stored, so that another replica can go on from it.
    """

    def __init__(self, fetch: Callable[[str, int], Awaitable[Whole | None]]) -> None:
        self._wholes = OrderedDict[tuple[str, str], Whole]()
        self._fetch = fetch

    def token(self, plant_id: str, whole: Whole, place: int | None, version: int, last_token: str = "") -> str:
        """For the page that begins at `place`. Empty if there is none. `version` is 0 for what is not stored."""
        if place is None:
            return ""
        cursor = last_token.partition("-")[0] or (f"v{version}" if version else secrets.token_hex(8))
        self._wholes[plant_id, cursor] = whole
        self._wholes.move_to_end((plant_id, cursor))
        if len(self._wholes) > _MOST_CURSORS:
            self._wholes.popitem(last=False)
        return f"{cursor}-{place}"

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


def page_of(whole: Paged, start: int, size: int) -> tuple[Paged, int | None]:
    """The entries of its lists, one list after the other, and where the next page begins.

    Every page has all the other fields. With no size it has all the rest.
    """
    if not (start or size):
        return whole, None
    page = type(whole)()
    lists = list(_paired_lists(whole, page))
    place = start
    first = 0
    room = GRPC_PART_BYTES
    for entries, target in lists:
        for i in range(place - first, len(entries)):
            room -= entries[i].ByteSize() + FRAMING_BYTES
            if size and place > start and (room < 0 or place == start + size):
                return page, place
            target.append(entries[i])
            place += 1
        first += len(entries)
    return page, None


def _paired_lists(whole: Message, page: Message) -> Iterator[tuple[Sequence[Message], Any]]:
    """Each list that is in no other, with the page's own. Copies all else to the page."""
    for field, value in whole.ListFields():
        if field.is_repeated:
            yield value, getattr(page, field.name)
        elif field.message_type:
            getattr(page, field.name).SetInParent()
            yield from _paired_lists(value, getattr(page, field.name))
        else:
            setattr(page, field.name, value)
