"""A real Apache Kafka broker, started as developers start it, and a client for the tests."""

import asyncio
import os
import secrets
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.protocol.admin import CreateAclsRequest

from taktline.v1 import ScheduleUpdate
from taktline_service.kafka.topics import Topics, create_missing
from testkit.service.certificates import Authority
from testkit.service.machine import free_ports, is_listening, lacking
from testkit.service.server import PATIENCE, eventually

_START = Path(__file__).parents[2] / "deploy" / "kafka" / "start"
_MACHINE_LACKS_SOMETHING = 3
_ACL = {"topic": 2, "group": 3, "literal": 3, "allow": 3, "read": 3, "write": 4, "describe": 8}


class _Node:
    def __init__(self, folder, ports, settings):
        self._folder, self._ports = folder, ports
        (folder / "data").mkdir()
        (folder / "data" / "more.properties").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))

    def _start(self, *options, **variables):
        with (self._folder / "broker.log").open("w") as log:
            command = [_START, *map(str, self._ports[:2]), self._folder / "data", *options]
            self._process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | variables)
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


class Broker(_Node):
    """`secure_address` demands a login over TLS. There `guest` has no rights but those that a test grants."""

    user, guest, password = "taktline", "guest", "the-brokers-password"

    def __init__(self, folder):
        plain, self.controller, secure = ports = free_ports(3)
        self.address, self.secure_address = f"127.0.0.1:{plain}", f"127.0.0.1:{secure}"
        self.authority = Authority(folder)
        certificate, key = self.authority.issue("broker")
        (store := folder / "keystore.pem").write_bytes(key.read_bytes() + certificate.read_bytes())
        listeners = f"PLAINTEXT://{self.address},SASL_SSL://{self.secure_address}"
        users = f'user_{self.user}="{self.password}" user_{self.guest}="{self.password}"'
        logins = {
            "scram-sha-512": "scram.ScramLoginModule required",
            "plain": f"plain.PlainLoginModule required {users}",
            "oauthbearer": 'oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker"',
        }
        settings = {
            "listeners": f"{listeners},CONTROLLER://127.0.0.1:{self.controller}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT",
            "sasl.enabled.mechanisms": ",".join(logins).upper(),
            **{
                f"listener.name.sasl_ssl.{name}.sasl.jaas.config": f"org.apache.kafka.common.security.{login};"
                for name, login in logins.items()
            },
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": store,
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": f"User:ANONYMOUS;User:{self.user}",
        }
        super().__init__(folder, ports, settings)

    def start(self):
        self._start(f"--add-scram=SCRAM-SHA-512=[name={self.user},password={self.password}]")


class SecondBroker(_Node):
    """Joins a broker's cluster as node 2."""

    def __init__(self, folder, first, cluster_id):
        self._cluster_id, [port] = cluster_id, free_ports(1)
        settings = {
            "process.roles": "broker",
            "node.id": 2,
            "listeners": f"PLAINTEXT://127.0.0.1:{port}",
            "controller.quorum.voters": f"1@127.0.0.1:{first.controller}",
        }
        super().__init__(folder, (port, first.controller), settings)

    def start(self):
        self._start(KAFKA_CLUSTER_ID=self._cluster_id)

    def stop(self):
        """In good order, so that the cluster takes its partitions' leader away at once."""
        self._process.terminate()
        self._process.wait(PATIENCE)


class Kafka:
    """Blocking calls on the topics of one prefix."""

    def __init__(self, address, prefix, partitions=None):
        self.topics = Topics(prefix)
        self.options = (f"--kafka={address}", f"--topic-prefix={prefix}")
        self._address = address
        self._runner = asyncio.Runner()
        self._thread = ThreadPoolExecutor(1)  # in the test's own, Playwright may be running a loop
        self._clients = []
        self.admin(lambda admin: create_missing(admin, self.topics, partitions))

    def close(self):
        for client in self._clients:
            self._run(client.stop())
        self._thread.submit(self._runner.close).result()
        self._thread.shutdown()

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

    def begin(self, record):
        """Sends the record in a transaction, and gives a function that ends that."""

        async def start():
            producer = AIOKafkaProducer(bootstrap_servers=self._address, transactional_id=secrets.token_hex(4))
            self._clients.append(producer)
            await producer.start()
            await producer.begin_transaction()
            await producer.send_and_wait(**record)
            return producer

        producer = self._run(start())
        return lambda commit: self._run(producer.commit_transaction() if commit else producer.abort_transaction())

    def grant(self, user, operation, kind, name):
        """As `kafka-acls --add` does. aiokafka has the request, but no call for it."""
        request = CreateAclsRequest(
            _ACL[kind], name, _ACL["literal"], f"User:{user}", "*", _ACL[operation], _ACL["allow"]
        )
        assert self.admin(lambda admin: admin._send_request(request)).creation_responses[0][0] == 0

    def cluster_id(self):
        return self.admin(lambda admin: admin.describe_cluster())["cluster_id"]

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
        return self._thread.submit(self._runner.run, asyncio.wait_for(work, PATIENCE)).result()
