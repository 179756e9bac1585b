"""Wires the service together, and runs it until SIGTERM or Ctrl-C."""

import asyncio
import gc
import json
import signal
import threading
from concurrent.futures import Future
from contextlib import AsyncExitStack

import grpc
from aiohttp import web
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from prometheus_client import disable_created_metrics

import taktline
from taktline.v1 import service_pb2, service_pb2_grpc
from taktline_service.api import Scheduler
from taktline_service.kafka import KafkaLink, Topics
from taktline_service.live import Plants, Searches
from taktline_service.logs import configure_logs, log
from taktline_service.metrics import Metrics, PlantCollector
from taktline_service.settings import Settings, StartError
from taktline_service.store import Store
from taktline_service.web import application

_SERVICE = service_pb2.DESCRIPTOR.services_by_name["SchedulerService"].full_name
_GRACE_SECONDS = 5
_GRPC_OPTIONS = [
    ("grpc.so_reuseport", 0),  # or a second server would silently share the port
    ("grpc.max_receive_message_length", 64 * 2**20),
    ("grpc.keepalive_time_ms", 60_000),  # finds watchers that vanished
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
    ("grpc.keepalive_permit_without_calls", 1),
]


def serve(settings: Settings) -> None:
    configure_logs(settings.log_level)
    disable_created_metrics()  # type: ignore[no-untyped-call]
    store = Store(settings.store, settings.keep_versions, publishing=bool(settings.kafka))
    try:
        asyncio.run(_run_until_signal(settings, store))
    finally:
        store.close()


async def _run_until_signal(settings: Settings, store: Store) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    service = _Service(settings, store)
    async with service.listening:
        await service.listen()
        async with asyncio.TaskGroup() as group:
            work = group.create_task(service.work())
            await stop.wait()
            log.info("stopping")
            work.cancel()


class _Service:
    def __init__(self, settings: Settings, store: Store) -> None:
        self.listening = AsyncExitStack()
        self._settings = settings
        self._metrics = metrics = Metrics()
        self._searches = Searches(settings.workers, metrics)
        self._plants = plants = Plants(store, self._searches, metrics, settings)
        topics = Topics(settings.topic_prefix)
        self._kafka = KafkaLink(settings.kafka, topics, plants, store, metrics) if settings.kafka else None
        self._health = health.aio.HealthServicer()
        self._warm = asyncio.Event()
        metrics.registry.register(PlantCollector(plants.cached))

    async def listen(self) -> None:
        await self._plants.load()
        await self._report(health_pb2.HealthCheckResponse.NOT_SERVING)
        addresses = {"http": await self._listen_http(), "grpc": await self._listen_grpc()}
        self.listening.callback(self._plants.close)
        self.listening.push_async_callback(self._health.enter_graceful_shutdown)
        log.info("listening", **addresses)
        print(json.dumps(addresses), flush=True)

    async def work(self) -> None:
        await _warm_up()
        gc.freeze()  # or each full collection would hold up a repair to look through the compiler's objects
        self._warm.set()
        await self._report(health_pb2.HealthCheckResponse.SERVING)
        log.info("serving")
        async with asyncio.TaskGroup() as group:
            if self._kafka:
                group.create_task(self._kafka.run())
            if self._settings.clock == "wall":
                group.create_task(self._plants.keep_time())

    async def _report(self, status: int) -> None:
        for name in ("", _SERVICE):
            await self._health.set(name, status)

    def _not_ready(self) -> str | None:
        if self._plants.closed:
            return "stopping"
        if not self._warm.is_set():
            return "loading the search kernels"
        return "not connected to Kafka" if self._kafka and not self._kafka.connected else None

    async def _listen_http(self) -> str:
        runner = web.AppRunner(application(self._metrics.registry, self._not_ready), access_log=None)
        await runner.setup()
        self.listening.push_async_callback(runner.cleanup)
        try:
            await web.TCPSite(runner, self._settings.host, self._settings.http_port).start()
        except OSError as error:
            address = self._address(self._settings.http_port)
            raise StartError(f"can't listen for HTTP on {address} (see --http-port): {error.strerror}") from error
        return self._address(runner.addresses[0][1])

    async def _listen_grpc(self) -> str:
        server = grpc.aio.server(options=_GRPC_OPTIONS)
        scheduler = Scheduler(self._plants, self._searches, self._metrics, self._warm)
        service_pb2_grpc.add_SchedulerServiceServicer_to_server(scheduler, server)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        reflection.enable_server_reflection([_SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server)
        address = self._address(self._settings.port)
        try:
            port = server.add_insecure_port(address)
        except RuntimeError as error:
            raise StartError(f"can't listen for gRPC on {address} (see --port): is it in use?") from error
        await server.start()
        self.listening.push_async_callback(server.stop, _GRACE_SECONDS)
        return self._address(port)

    def _address(self, port: int) -> str:
        host = self._settings.host
        return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


async def _warm_up() -> None:
    """In a daemon thread, as a compiler can't be interrupted and must not hold up the exit."""
    done = Future[None]()
    done.set_running_or_notify_cancel()

    def work() -> None:
        try:
            taktline.warm_up(lambda: log.info("compiling the search kernels, which takes about a minute, once"))
        except Exception as error:
            done.set_exception(error)
        else:
            done.set_result(None)

    threading.Thread(target=work, daemon=True).start()
    await asyncio.wrap_future(done)
