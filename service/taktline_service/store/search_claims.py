"""Which plants are owed a background search, so that one replica makes it. Only fairness rests on the clocks."""

import random
import time

from sqlalchemy import Engine, select, update

from taktline_service.store.tables import summaries

_CANDIDATES = 16
"""Replicas that look at once choose among so many, so that they seldom want the same."""


def claim_by_writing() -> dict[str, object]:
    """For a plant's summary: the replica that changes a plant is to search it."""
    return {"search_owed": True, "search_claimed_at": time.time()}


class SearchClaims:
    def __init__(self, reader: Engine, writer: Engine) -> None:
        self._reader = reader
        self._writer = writer

    def claim_one(self, started_at: float, patience: float) -> str | None:
        """A plant that nobody has claimed since `started_at`, or whose search has been owed for `patience` seconds."""
        claimed_at = summaries.c.search_claimed_at
        is_free = (claimed_at < started_at) | (summaries.c.search_owed & (claimed_at < max(time.time() - patience, 0)))
        oldest = select(summaries.c.plant_id).where(is_free).order_by(summaries.c.search_owed.desc(), claimed_at)
        with self._reader.connect() as connection:
            candidates: list[str] = list(connection.scalars(oldest.limit(_CANDIDATES)))
        for plant_id in random.sample(candidates, len(candidates)):
            claim = {"search_owed": True, "search_claimed_at": max(time.time(), started_at)}
            with self._writer.begin() as connection:
                if connection.execute(
                    update(summaries).where(summaries.c.plant_id == plant_id, is_free), claim
                ).rowcount:
                    return plant_id
        return None

    def settle(self, plant_id: str, began: float) -> None:
        """For a search that has run its course. Another is still owed if the plant has changed since it began."""
        is_unchanged = summaries.c.plant_id == plant_id, summaries.c.search_claimed_at <= began
        with self._writer.begin() as connection:
            connection.execute(update(summaries).where(*is_unchanged), {"search_owed": False})
