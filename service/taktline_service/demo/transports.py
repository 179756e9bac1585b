"""The two ways in which events reach the service and updates come back."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError

from taktline.v1 import Event, RescheduleRequest, ScheduleUpdate, WatchScheduleRequest
from taktline_service.kafka.topics import Topics, create_missing
from taktline_service.settings import StartError

if TYPE_CHECKING:
    from taktline.v1.service_pb2_grpc import SchedulerServiceAsyncStub

_CONNECT_SECONDS = 15


@dataclass(frozen=True)
class EventTransport:
    send: Callable[[Event], Awaitable[object]]
    updates: AsyncIterator[ScheduleUpdate]


@asynccontextmanager
async def over_grpc(stub: "SchedulerServiceAsyncStub", plant_id: str) -> AsyncIterator[EventTransport]:
    watch = stub.WatchSchedule(WatchScheduleRequest(plant_id=plant_id))
    try:
        yield EventTransport(
            lambda event: stub.Reschedule(RescheduleRequest(plant_id=plant_id, events=[event])), aiter(watch)
        )
    finally:
        watch.cancel()


@asynccontextmanager
async def over_kafka(servers: str, topics: Topics) -> AsyncIterator[EventTransport]:
    brokers = servers.split(",")
    async with (
        AIOKafkaProducer(bootstrap_servers=brokers, enable_idempotence=True) as producer,
        AIOKafkaConsumer(topics.schedules, bootstrap_servers=brokers, auto_offset_reset="earliest") as consumer,
    ):

        async def send(event: Event) -> None:
            topic = topics.orders if event.HasField("order_placed") else topics.machine_status
            await producer.send_and_wait(topic, event.SerializeToString(), event.plant_id.encode())

        yield EventTransport(send, (ScheduleUpdate.FromString(record.value) async for record in consumer))


@asynccontextmanager
async def temporary_topics(servers: str, topics: Topics) -> AsyncIterator[None]:
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    admin = AIOKafkaAdminClient(bootstrap_servers=servers.split(","))
    try:
        try:
            async with asyncio.timeout(_CONNECT_SECONDS):
                await admin.start()
        except (KafkaError, TimeoutError) as error:
            raise StartError(
                f"no Kafka broker answers at {servers}. In a checkout, deploy/kafka/start runs one"
            ) from error
        await create_missing(admin, topics)
        try:
            yield
        finally:
            await admin.delete_topics(topics.all)
    finally:
        await admin.close()
