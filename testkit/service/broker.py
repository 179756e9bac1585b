"""A real Apache Kafka broker, started as developers start it, and a client for the tests."""

import asyncio
import subprocess
from pathlib import Path

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient

from taktline.v1 import ScheduleUpdate
from taktline_service.kafka.topics import Topics, create_missing
from testkit.service.certificates import Authority
from testkit.service.machine import free_ports, is_listening, lacking
from testkit.service.server import PATIENCE, eventually

_START = Path(__file__).parents[2] / "deploy" / "kafka" / "start"
_MACHINE_LACKS_SOMETHING = 3


class Broker:
    """`secure_address` demands SCRAM over TLS."""

    user, password = "taktline", "the-brokers-password"

    def __init__(self, folder):
        plain, controller, secure = self._ports = free_ports(3)
        self._folder, self.address, self.secure_address = folder, f"127.0.0.1:{plain}", f"127.0.0.1:{secure}"
        self.authority = Authority(folder)
        certificate, key = self.authority.issue("broker")
        (folder / "data").mkdir()
        (store := folder / "keystore.pem").write_bytes(key.read_bytes() + certificate.read_bytes())
        listeners = f"PLAINTEXT://{self.address},SASL_SSL://{self.secure_address}"
        login = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
        settings = {
            "listeners": f"{listeners},CONTROLLER://127.0.0.1:{controller}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT",
            "sasl.enabled.mechanisms": "SCRAM-SHA-512",
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": login,
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": store,
        }
        (folder / "data" / "more.properties").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))

    def start(self):
        user = f"--add-scram=SCRAM-SHA-512=[name={self.user},password={self.password}]"
        with (self._folder / "broker.log").open("w") as log:
            command = [_START, *map(str, self._ports[:2]), self._folder / "data", user]
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        eventually(self._listens, patience=600)  # the first start downloads the broker

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _listens(self):
        if (status := self._process.poll()) is not None:
            said = (self._folder / "broker.log").read_text().strip()
            if status == _MACHINE_LACKS_SOMETHING:
                lacking(said)
            pytest.fail(f"Kafka did not start: {said}")
        return is_listening(self._ports[0])


class Kafka:
    """Blocking calls on the topics of one prefix."""

    def __init__(self, address, prefix, partitions=None):
        self.topics = Topics(prefix)
        self.options = (f"--kafka={address}", f"--topic-prefix={prefix}")
        self._address = address
        self._runner = asyncio.Runner()
        self._clients = []
        self.admin(lambda admin: create_missing(admin, self.topics, partitions))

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

    def producer(self):
        """A function that sends a record, on a connection that stays open."""

        async def start():
            producer = AIOKafkaProducer(bootstrap_servers=self._address, enable_idempotence=True)
            self._clients.append(producer)
            await producer.start()
            return producer

        producer = self._run(start())
        return lambda record: self._run(producer.send_and_wait(**record))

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
