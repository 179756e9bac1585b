"""Which events have taken effect."""

import json
import time
from collections.abc import Collection, Iterable
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import Connection, Text, bindparam, select

from taktline.v1 import Event
from taktline_service.store.tables import events

IDS_PER_QUERY = 500
_FIND = select(events.c.event_id, events.c.of_any_source).where(
    events.c.plant_id == bindparam("plant", type_=Text), events.c.event_id.in_(bindparam("keys", expanding=True))
)
HAS_ANY_KEY = _FIND.exists()


class EventId(NamedTuple):
    id: str
    source: str = ""

    @classmethod
    def of(cls, event: Event) -> "EventId":
        return cls(event.id, event.source)

    @property
    def key(self) -> str:
        """As it is stored. Later releases must work it out in the same way."""
        if not self.source:
            return self.id
        return "sha256:" + sha256(json.dumps([self.source, self.id]).encode()).hexdigest()


def id_rows(plant_id: str, version: int, ids: Iterable[EventId]) -> list[dict[str, object]]:
    shared = {"plant_id": plant_id, "version": version, "stored_at": int(time.time()), "of_any_source": False}
    return [{**shared, "event_id": each.key} for each in ids]


def keys_of(ids: Iterable[EventId]) -> list[str]:
    """Under which they may have been stored."""
    return list({key for each in ids for key in (each.key, each.id)})


def applied_among(connection: Connection, plant_id: str, ids: Collection[EventId]) -> set[EventId]:
    keys = keys_of(ids)
    of_any_source: dict[str, bool] = {}
    for i in range(0, len(keys), IDS_PER_QUERY):
        for row in connection.execute(_FIND, {"plant": plant_id, "keys": keys[i : i + IDS_PER_QUERY]}):
            of_any_source[row.event_id] = row.of_any_source
    return {each for each in ids if each.key in of_any_source or of_any_source.get(each.id)}
