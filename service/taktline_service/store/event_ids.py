"""Which events have taken effect."""

import json
import time
from collections.abc import Collection, Iterable
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import Connection, Text, bindparam, insert, select

from taktline.v1 import Event
from taktline_service.store.tables import events

_IDS_PER_QUERY = 500
_ADD = insert(events)
_FIND = select(events.c.event_id, events.c.of_any_source).where(
    events.c.plant_id == bindparam("plant", type_=Text), events.c.event_id.in_(bindparam("keys", expanding=True))
)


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


def add_ids(connection: Connection, plant_id: str, version: int, ids: Iterable[EventId]) -> None:
    shared = {"plant_id": plant_id, "version": version, "stored_at": int(time.time()), "of_any_source": False}
    if rows := [{**shared, "event_id": each.key} for each in ids]:
        connection.execute(_ADD, rows)


def applied_among(connection: Connection, plant_id: str, ids: Collection[EventId]) -> set[EventId]:
    keys = list({key for each in ids for key in (each.key, each.id)})
    of_any_source: dict[str, bool] = {}
    for i in range(0, len(keys), _IDS_PER_QUERY):
        for row in connection.execute(_FIND, {"plant": plant_id, "keys": keys[i : i + _IDS_PER_QUERY]}):
            of_any_source[row.event_id] = row.of_any_source
    return {each for each in ids if each.key in of_any_source or of_any_source.get(each.id)}
