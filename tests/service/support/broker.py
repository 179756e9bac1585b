"""A real Apache Kafka broker, started as developers start it, and a client for the tests."""

import asyncio
import os
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient

from taktline.v1 import ScheduleUpdate
from taktline_service.kafka.topics import Topics, create_missing
from tests.service.support.server import PATIENCE, eventually

_START = Path(__file__).parents[3] / "deploy" / "kafka" / "start"
_MACHINE_LACKS_SOMETHING = 3


class Broker:
    def __init__(self, folder):
        with ExitStack() as held:
            self._ports = [held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in "ab"]
        self._folder = folder
        self.address = f"127.0.0.1:{self._ports[0]}"

    def start(self):
        with (self._folder / "broker.log").open("w") as log:
            command = [_START, *map(str, self._ports), self._folder / "data"]
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        eventually(self._listens, patience=600)  # the first start downloads the broker

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _listens(self):
        if (status := self._process.poll()) is not None:
            said = (self._folder / "broker.log").read_text().strip()
            if status == _MACHINE_LACKS_SOMETHING and os.environ.get("CI") != "true":
                pytest.skip(said)
            pytest.fail(f"Kafka did not start: {said}")
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._ports[0])) == 0


class Kafka:
    """Blocking calls on the topics of one prefix."""

    def __init__(self, address, prefix):
        self.topics = Topics(prefix)
        self.options = (f"--kafka={address}", f"--topic-prefix={prefix}")
        self._address = address
        self._runner = asyncio.Runner()
        self._clients = []
        self.admin(lambda admin: create_missing(admin, self.topics))

    def close(self):
        for client in self._clients:
            self._run(client.stop())
        self._runner.close()

    def admin(self, work):
        async def session():
            admin = AIOKafkaAdminClient(bootstrap_servers=self._address)
            await admin.start()
            try:
                return await work(admin)
            finally:
                await admin.close()

        return self._run(session())

    def produce(self, records, **options):
        """Sends each record, given as the arguments of aiokafka's `send`, and returns where they landed."""

        async def session():
            async with AIOKafkaProducer(
                bootstrap_servers=self._address, enable_idempotence=True, **options
            ) as producer:
                return [await producer.send_and_wait(**record) for record in records]

        return self._run(session())

    def transact(self, record, commit):
        async def session():
            async with AIOKafkaProducer(bootstrap_servers=self._address, transactional_id="test") as producer:
                await producer.begin_transaction()
                await producer.send_and_wait(**record)
                await (producer.commit_transaction() if commit else producer.abort_transaction())

        self._run(session())

    def record(self, event, plant_id="shop", **more):
        about_order = event.WhichOneof("body").startswith("order")
        topic = self.topics.orders if about_order else self.topics.machine_status
        return {"topic": topic, "key": plant_id.encode(), "value": event.SerializeToString(), **more}

    def send(self, *events, plant_id="shop"):
        return self.produce([self.record(event, plant_id) for event in events])

    def read(self, topic):
        """The topic's records from its start, waiting for more at its end."""

        async def start():
            consumer = AIOKafkaConsumer(topic, bootstrap_servers=self._address, auto_offset_reset="earliest")
            self._clients.append(consumer)
            await consumer.start()
            return consumer

        consumer = self._run(start())
        while True:
            yield self._run(consumer.getone())

    def updates(self, plant_id="shop"):
        records = self.read(self.topics.schedules)
        return (ScheduleUpdate.FromString(record.value) for record in records if record.key == plant_id.encode())

    def _run(self, work):
        return self._runner.run(asyncio.wait_for(work, PATIENCE))
