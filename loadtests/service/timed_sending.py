"""Sends events at fixed times, however far behind the service is, and notes when each one's update arrives."""

import asyncio
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from loadtests.service.rig import Rig
from taktline.v1 import Event, ScheduleUpdate


class Departure(NamedTuple):
    """`at` is in seconds from the start."""

    at: float
    event: Event


def latencies(rig: Rig, departures: Sequence[Departure], patience: float = 60, linger_ms: int = 0) -> np.ndarray:
    """From each event's time in the timetable, which is its record's timestamp, to the last part of its update.

    It is infinite for an event that has none `patience` seconds after the last was sent.
    """
    return asyncio.run(_play(rig, departures, patience, linger_ms))


async def _play(rig: Rig, departures: Sequence[Departure], patience: float, linger_ms: int) -> np.ndarray:
    arrived, brokers = dict[str, float](), {"bootstrap_servers": rig.broker.address}
    async with (
        AIOKafkaProducer(**brokers, enable_idempotence=True, linger_ms=linger_ms) as producer,
        AIOKafkaConsumer(rig.kafka.topics.schedules, **brokers, auto_offset_reset="latest") as consumer,
        asyncio.TaskGroup() as group,
    ):
        await consumer.seek_to_end()
        listening = group.create_task(_listen(consumer, {event.id for _, event in departures}, arrived))
        began = time.time() + 0.5
        for at, event in departures:
            await asyncio.sleep(began + at - time.time())
            await producer.send(**rig.kafka.record(event, event.plant_id), timestamp_ms=int(1000 * (began + at)))
        await asyncio.wait([listening], timeout=patience)
        listening.cancel()
    return np.array([arrived.get(event.id, math.inf) - began - at for at, event in departures])


async def _listen(consumer: AIOKafkaConsumer, awaited: set[str], arrived: dict[str, float]) -> None:
    named: dict[str, list[str]] = {}
    while awaited:
        part = ScheduleUpdate.FromString((await consumer.getone()).value)
        named.setdefault(part.plant_id, []).extend(part.event_ids)
        if part.part == part.part_count:
            ids = awaited.intersection(named.pop(part.plant_id))
            arrived |= dict.fromkeys(ids, time.time())
            awaited -= ids
