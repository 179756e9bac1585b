"""What ticks and counts that move nothing cost, and mishaps: a replica's processor time, and what PostgreSQL logs.

The events go through Kafka one at a time, so that each makes a version. No background search runs.
"""

import asyncio
import random
import tempfile
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager
from itertools import cycle
from pathlib import Path

import click
import grpc
import psycopg
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

import taktline
from loadtests import tables
from loadtests.mishaps import next_event
from loadtests.service import floor_reports
from loadtests.service.former_release import REVISION, each_release
from loadtests.service.rig import Rig, processor_seconds, stop
from taktline.model.events import tick
from taktline.replan.state import State
from taktline.stream import Stream
from taktline.v1 import Event, ScheduleUpdate, WatchScheduleRequest
from taktline.v1.service_pb2_grpc import SchedulerServiceStub
from testkit.large_plants import repeated
from testkit.service.server import Process

_SECONDS_IN = 10 * 3600 + 1
"""The plant's times are whole minutes, so no work falls due in the rest of this one."""
_QUIET_SECONDS = 50
_WARMING_EVENTS = 3
_MOST_MISHAPS = 53
_CONNECTIONS = 20
_OPTIONS = "--background-time-limit=0", "--max-watchers=100000", "--max-rate=100000"


def _plant(weeks: int) -> State:
    with tempfile.TemporaryDirectory() as folder:
        problem = taktline.read_problem(repeated(Path(folder), "radiators-due", weeks, days=10))
    return floor_reports.under_way(problem, _SECONDS_IN)


def _ticks(state: State, count: int) -> Iterator[Event]:
    return (tick(state.now + number * _QUIET_SECONDS // count) for number in range(count))


def _counts(state: State, count: int) -> Iterator[Event]:
    for op, event in zip(cycle(floor_reports.running(state)), _ticks(state, count), strict=False):
        yield floor_reports.count(op, event.time.seconds)


def _mishaps(state: State, count: int) -> Iterator[Event]:
    rng, stream = random.Random(0), Stream(state)
    for _ in range(min(count, _MOST_MISHAPS)):
        event = next_event(rng, stream.state)[1]
        stream = stream.taken({0: event}).closed()
        yield event


_KINDS = {"Tick": _ticks, "Count": _counts, "Mishap": _mishaps}


def _events(state: State, kind: str, plant_id: str, count: int) -> Iterator[Event]:
    for number, event in enumerate(_KINDS[kind](state, count + _WARMING_EVENTS)):
        event.id, event.plant_id = f"{plant_id}-{number}", plant_id
        yield event


def _logged_bytes(rig: Rig) -> int:
    with psycopg.connect(rig.store) as connection:
        return int(connection.execute("SELECT pg_current_wal_lsn() - '0/0'").fetchone()[0])


@asynccontextmanager
async def _watching(replica: Process, plant_id: str, watchers: int) -> AsyncIterator[list]:
    options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
    channels = [grpc.aio.insecure_channel(replica.addresses["grpc"], options) for _ in range(_CONNECTIONS)]
    request = WatchScheduleRequest(plant_id=plant_id, after_version=1)
    try:
        yield [SchedulerServiceStub(channels[i % _CONNECTIONS]).WatchSchedule(request) for i in range(watchers)]
    finally:
        await asyncio.gather(*(channel.close() for channel in channels))


async def _whole_update(next_part: Callable) -> int:
    """Gives how many operations it changes."""
    changed = 0
    while True:
        part = await next_part()
        changed += len(part.changes.changed_operations)
        if part.part == part.part_count:
            return changed


async def _figures(rig: Rig, replica: Process, events: list[Event], watchers: int, seconds: float) -> list[str]:
    brokers = {"bootstrap_servers": rig.broker.address}
    async with (
        AIOKafkaProducer(**brokers) as producer,
        AIOKafkaConsumer(rig.kafka.topics.schedules, **brokers, auto_offset_reset="latest") as consumer,
        _watching(replica, events[0].plant_id, watchers) as watches,
    ):

        async def next_record() -> ScheduleUpdate:
            return ScheduleUpdate.FromString((await consumer.getone()).value)

        async def exchange(event: Event) -> int:
            await producer.send(**rig.kafka.record(event, event.plant_id))
            for watch in watches:
                await _whole_update(watch.read)
            return await _whole_update(next_record)

        await consumer.seek_to_end()
        for event in events[:_WARMING_EVENTS]:
            await exchange(event)
        processor, logged, deadline = processor_seconds(replica), _logged_bytes(rig), time.monotonic() + seconds
        changed = []
        for event in events[_WARMING_EVENTS:]:
            changed.append(await exchange(event))
            if time.monotonic() > deadline:
                break
        await _until_idle(replica)
    processor, logged, count = processor_seconds(replica) - processor, _logged_bytes(rig) - logged, len(changed)
    return [
        f"{count:,}",
        f"{sum(changed) / count:.1f}",
        f"{1000 * processor / count:.1f} ms",
        _kilobytes(logged / count),
    ]


async def _until_idle(replica: Process) -> None:
    """A snapshot may still be under way."""
    before = -1.0
    while (now := processor_seconds(replica)) - before > 0.05:
        before = now
        await asyncio.sleep(0.5)


def _kilobytes(size: float) -> str:
    return f"{size / 1000:,.1f} kB"


@click.command(help=__doc__)
@click.option("--weeks", type=int, multiple=True, default=(1, 10, 50), show_default=True, help="Of orders. Repeatable.")
@click.option("--events", default=1000, show_default=True, help="A snapshot is stored with each thousand.")
@click.option("--seconds", default=20.0, show_default=True, help="A row takes no further event after so long.")
@click.option("--watchers", default=1000, show_default=True, help="For more rows of the first plant; 0 for none.")
@click.option("--former/--no-former", default=True, show_default=True, help=f"Measure release {REVISION} too.")
def main(weeks: tuple[int, ...], events: int, seconds: float, watchers: int, former: bool) -> None:
    states = [_plant(each) for each in weeks]
    trials = [(state, name, 0) for state in states for name in ("Tick", "Count")]
    trials += [(states[0], "Mishap", 0)]
    trials += [(states[0], name, watchers) for name in ("Tick", "Mishap") if watchers]
    figures = "Events", "Changed", "Processor time", "Logged"
    click.echo(tables.heading("Release", "Operations", "Event", "Watchers", *figures))
    for release, rig in each_release(former):
        for number, (state, name, watching) in enumerate(trials):
            plant_id = rig.plant(f"plant-{number}", state.problem, state.schedule).plant.id
            replica = rig.replica(*_OPTIONS).ready()
            sent = list(_events(state, name, plant_id, events))
            costs = asyncio.run(_figures(rig, replica, sent, watching, seconds))
            click.echo(tables.row(release, f"{state.size:,}", name, f"{watching:,}", *costs))
            stop(replica)


if __name__ == "__main__":
    main()
