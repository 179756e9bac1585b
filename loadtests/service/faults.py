"""Kills and freezes replicas, and restarts Kafka and PostgreSQL, under a stream of events. Then it audits the topic.

It exits with 1 if an event was lost or repeated, a version is missing, a schedule is invalid, or the replicas differ.
"""

import asyncio
import logging
import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import click
import grpc
from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

import taktline
from loadtests import tables
from loadtests.service.audit import Audit
from loadtests.service.rig import Rig, rigged
from taktline.v1 import Event, Problem, RescheduleRequest, ScheduleUpdate
from taktline_service.store import STORE_ERRORS, Store
from testkit.example_plants import PLANTS
from testkit.service.server import Process, eventually

_REPLICAS, _PLANTS = 3, 10
_OPTIONS = "--workers=1", "--background-time-limit=0.2"
_SECONDS_APART, _FROZEN_SECONDS, _OUTAGE_SECONDS = 0.125, 10, 3
_ORDERS_KEPT = 12


class Mes:
    """Sends until it is stopped. One event in ten goes twice, and one in ten also goes to any replica as a call."""

    def __init__(self, rig: Rig, problems: list[Problem], replicas: list[Process], rng: random.Random) -> None:
        self.events, self.stop = dict[str, Event](), threading.Event()
        self._rig, self._problems, self._replicas, self._rng = rig, problems, replicas, rng

    async def run(self) -> None:
        while not self.stop.is_set():
            with suppress(KafkaError, TimeoutError):
                await self._send()
        while True:  # the last one may not have got through
            with suppress(KafkaError, TimeoutError):
                return await self._send()

    async def _send(self) -> None:
        producer = AIOKafkaProducer(bootstrap_servers=self._rig.broker.address, request_timeout_ms=2000, acks="all")
        try:
            await asyncio.sleep(_SECONDS_APART)
            await producer.start()
            event = next(reversed(self.events.values()), None) or self._next()
            while True:
                for _ in range(1 + (self._rng.random() < 0.1)):
                    await asyncio.wait_for(producer.send_and_wait(**self._rig.kafka.record(event, event.plant_id)), 5)
                if self.stop.is_set():
                    return
                await asyncio.sleep(_SECONDS_APART)
                if (event := self._next()).HasField("order_placed") and self._rng.random() < 0.4:
                    with suppress(grpc.RpcError, ValueError):  # that replica is gone, or frozen
                        request = RescheduleRequest(plant_id=event.plant_id, events=[event])
                        self._rng.choice(self._replicas).stub.Reschedule(request, timeout=0.5)
        finally:
            await producer.stop()

    def _next(self) -> Event:
        rng, problem = self._rng, self._rng.choice(self._problems)
        event = Event(id=f"event-{len(self.events)}", plant_id=problem.plant.id)
        event.time.seconds = now = problem.start_time.seconds + 10 * len(self.events)
        if rng.random() < 0.25:
            model, order = rng.choice(problem.orders), event.order_placed.order
            order.id, order.product, order.quantity = event.id, model.product, 1
            order.due_time.seconds = now + 86_400
        else:
            event.machine_down.machine = rng.choice(problem.plant.machines).id
            event.machine_down.expected_end_time.seconds = now + rng.randint(2, 4) * 3600
        self.events[event.id] = event
        return event


class Mischief:
    def __init__(self, rig: Rig, store: Store, replicas: list[Process], rng: random.Random) -> None:
        self._rig, self._store, self._replicas, self._rng = rig, store, replicas, rng

    def kill(self) -> None:
        self._replicas[place := self._busy()].kill()
        self._replicas[place] = self._rig.replica(*_OPTIONS)

    def freeze(self) -> None:
        with self._replicas[self._busy()].frozen():
            time.sleep(_FROZEN_SECONDS)
            self.recover()

    def restart_kafka(self) -> None:
        self._rig.broker.kill()
        time.sleep(_OUTAGE_SECONDS)
        self._rig.broker.start()

    def restart_postgresql(self) -> None:
        self._rig.postgres.crash()
        time.sleep(_OUTAGE_SECONDS)
        self._rig.postgres.start()

    def recover(self) -> None:
        """Waits until every plant has published a version that is newer than it has now."""
        before = eventually(self._summaries)
        eventually(lambda: (now := self._summaries()) and all(now[p].published > before[p].version for p in before))

    def _summaries(self) -> dict:
        time.sleep(0.2)
        with suppress(*STORE_ERRORS):
            return self._store.summaries()
        return {}

    def _busy(self) -> int:
        """A replica that is reading events, at any moment of its work."""
        places = self._rng.sample(range(_REPLICAS), _REPLICAS)
        [place, *_] = eventually(lambda: [i for i in places if self._replicas[i].metric("taktline_events_total")])
        time.sleep(self._rng.random())
        return place


def _audit(rig: Rig, problems: list[Problem], events: dict[str, Event], replicas: list[Process]) -> list[Audit]:
    """Reads the topic until it has every event, and each replica answers with what it has led to."""
    audits = {problem.plant.id: Audit(problem, events) for problem in problems}
    records = rig.kafka.read(rig.kafka.topics.schedules)

    def read_until(is_done: Callable[[], bool]) -> None:
        while not (is_done() or any(audit.faults for audit in audits.values())):
            part = ScheduleUpdate.FromString(next(records).value)
            audits[part.plant_id].take(part)

    read_until(lambda: sum(len(audit.effects) for audit in audits.values()) == len(events))
    for name, audit in audits.items():
        for replica in replicas:
            live = replica.ready().get(name)
            read_until(lambda audit=audit, live=live: audit.mirror.version >= live.version)
            if (audit.mirror.version, audit.mirror.schedule) != (live.version, live.schedule):
                audit.faults.append(f"{name}: the topic leads to another schedule than GetSchedule's")
        audit.faults += [f"{name}: {event} took effect {n} times" for event, n in audit.effects.items() if n > 1]
    return list(audits.values())


@click.command(help=__doc__)
@click.option("--kills", default=20, show_default=True)
@click.option("--seed", default=0, show_default=True)
def main(kills: int, seed: int) -> None:
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # it would report each retry of the outage
    rng, problem = random.Random(seed), taktline.read_problem(PLANTS / "machine-shop.json")
    del problem.orders[_ORDERS_KEPT:]
    plan = taktline.solve(problem, taktline.Search(time_limit=0.5))
    with rigged() as rig, closing(Store(rig.store)) as store, ThreadPoolExecutor(1) as thread:
        problems = [rig.plant(f"plant-{number}", problem, plan) for number in range(_PLANTS)]
        replicas = [rig.replica(*_OPTIONS) for _ in range(_REPLICAS)]
        mes, mischief = Mes(rig, problems, replicas, random.Random(seed)), Mischief(rig, store, replicas, rng)
        faults = [mischief.kill] * kills + [mischief.freeze, mischief.restart_kafka, mischief.restart_postgresql]
        sending, recoveries = thread.submit(asyncio.run, mes.run()), dict[str, list[float]]()
        try:
            mischief.recover()
            for fault in rng.sample(faults, len(faults)):
                began = time.monotonic()
                fault()
                mischief.recover()
                recoveries.setdefault(fault.__name__, []).append(time.monotonic() - began)
        finally:
            mes.stop.set()
        sending.result()
        _wait_until_quiet(store)
        audits = _audit(rig, problems, mes.events, replicas)
        complaints = [fault for audit in audits for fault in audit.faults]
        complaints += [f"dead letter: {kept.letter.reason}" for kept in store.letters.kept()]
        complaints += [f"logged: {line}" for each in rig.started for line in each.logs() if line["level"] == "error"]
    click.echo(tables.heading("Fault", "Count", "Until every plant published again, longest"))
    for name, seconds in sorted(recoveries.items()):
        click.echo(tables.row(name.replace("_", " "), str(len(seconds)), f"{max(seconds):.0f} s"))
    versions, repeats = sum(audit.mirror.version for audit in audits), sum(audit.repeats for audit in audits)
    click.echo(
        f"\n{len(mes.events):,} events, {versions:,} versions, {repeats} repeated records, {len(complaints)} faults"
    )
    if complaints:
        raise click.ClickException("\n".join(complaints[:20]))


def _wait_until_quiet(store: Store) -> None:
    """The last events and background searches make a few more versions."""
    last = None
    while last != (last := store.summaries()):
        time.sleep(4)


if __name__ == "__main__":
    main()
