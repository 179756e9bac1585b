"""Assembles the service, and runs it until SIGTERM or Ctrl-C."""

import asyncio
import gc
import json
import os
import signal
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AsyncExitStack, closing, suppress
from functools import partial

import grpc
from aiohttp import web
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection, reflection_pb2_grpc
from prometheus_client import disable_created_metrics

import taktline
from taktline_service.addresses import address
from taktline_service.api import (
    SERVICE,
    Admission,
    ConnectRoutes,
    PlantCalls,
    Questions,
    Reflection,
    Scheduler,
    WebhookRoutes,
    grpc_handler,
)
from taktline_service.board.routes import BoardRoutes
from taktline_service.kafka import KafkaLink
from taktline_service.live import PeriodicTasks, Plants, Searches
from taktline_service.logs import configure_logs, log
from taktline_service.messages.mapping import Mappings
from taktline_service.messages.mapping_files import read_mappings
from taktline_service.metrics import PlantCollector, ServiceMetrics
from taktline_service.security import AccessControl
from taktline_service.settings import Settings, StartError
from taktline_service.store import Store
from taktline_service.web import application

_READING_THREADS = 32
_SWITCH_SECONDS = 0.001
"""With Python's 5 ms, a repair would wait that long for a search's thread after each of its hundreds of kernels."""
_HEADER_BYTES = 64 * 2**10
"""A token that lists 200 groups has 10 kB."""
_GRPC_OPTIONS = [
    ("grpc.max_metadata_size", _HEADER_BYTES),
    ("grpc.absolute_max_metadata_size", _HEADER_BYTES),  # between the two, calls would be refused at random
    ("grpc.so_reuseport", 0),  # or a second server would silently share the port
    ("grpc.keepalive_time_ms", 60_000),  # finds watchers that vanished
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
    ("grpc.keepalive_permit_without_calls", 1),
]


def serve(settings: Settings) -> None:
    configure_logs(settings.log_level)
    disable_created_metrics()  # type: ignore[no-untyped-call]
    sys.setswitchinterval(_SWITCH_SECONDS)
    access = AccessControl(settings)
    mappings = read_mappings(settings.mappings)
    password = partial(settings.secret, "store_password")
    store = Store(
        settings.store, settings.keep_versions, publishing=bool(settings.kafka), password=password, may_be_down=True
    )
    with closing(store), asyncio.Runner(loop_factory=_new_event_loop) as runner:
        runner.run(_run_until_signal(settings, store, access, mappings))


def _new_event_loop() -> asyncio.AbstractEventLoop:
    if sys.platform == "win32":
        return asyncio.new_event_loop()
    import uvloop  # which has no build for Windows

    return uvloop.new_event_loop()


async def _run_until_signal(settings: Settings, store: Store, access: AccessControl, mappings: Mappings) -> None:
    stop = asyncio.Event()
    loop = asyncio.get_running_loop()
    loop.set_default_executor(ThreadPoolExecutor(_READING_THREADS, "read"))
    for number in (signal.SIGTERM, signal.SIGINT):
        try:
            loop.add_signal_handler(number, stop.set)
        except NotImplementedError:  # on Windows
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    service = _Server(settings, store, access, mappings)
    async with service.listening:
        await service.listen()
        try:
            async with asyncio.TaskGroup() as group:
                work = group.create_task(service.work())
                await stop.wait()
                log.info("stopping")
                _exit_after(settings.grace_period)
                await service.drain()
                work.cancel()
        except* StartError as errors:
            error: BaseException = errors
            while isinstance(error, BaseExceptionGroup):
                error = error.exceptions[0]
            raise error from None


def _exit_after(seconds: float) -> None:
    """A thread that waits for a database that hangs can't be stopped. All that was acknowledged is stored."""

    def leave() -> None:
        log.warning("the grace period is over; exiting")
        os._exit(0)

    timer = threading.Timer(seconds, leave)
    timer.daemon = True
    timer.start()


class _Server:
    def __init__(self, settings: Settings, store: Store, access: AccessControl, mappings: Mappings) -> None:
        self.listening = AsyncExitStack()
        self._settings = settings
        self._access = access
        self._stopping = False
        self._metrics = metrics = ServiceMetrics()
        self._searches = Searches(settings, metrics)
        self._plants = plants = Plants(store, self._searches, metrics, settings)
        self._periodic_tasks = PeriodicTasks(plants, store, metrics, settings)
        self._kafka = KafkaLink(settings, mappings, plants, store, metrics) if settings.kafka else None
        self._health = health.aio.HealthServicer()
        self._warm = asyncio.Event()
        scheduler = Scheduler(plants, self._searches, metrics, settings, self._warm)
        questions = Questions(plants, self._searches, settings, self._warm)
        self._admission = Admission(access, metrics, settings, scheduler, questions, PlantCalls(plants, self._searches))
        self._mappings = mappings
        metrics.registry.register(PlantCollector(plants.summaries.copy, publishing=bool(settings.kafka)))
        if certificates := access.certificates:
            metrics.certificate_expiry.set_function(lambda: certificates.expiry)

    async def listen(self) -> None:
        await self._periodic_tasks.poll_store()
        await self._report(health_pb2.HealthCheckResponse.NOT_SERVING)
        addresses = {"http": await self._listen_http(), "grpc": await self._listen_grpc()}
        log.info("listening", **addresses)
        print(json.dumps(addresses), flush=True)

    async def work(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._access.keep_current())
            group.create_task(self._periodic_tasks.keep_polling_store())
            group.create_task(self._periodic_tasks.keep_trying_writes())
            await _warm_up()
            gc.freeze()  # or each full collection would hold up a repair to look through the compiler's objects
            await self._periodic_tasks.reached.wait()
            self._warm.set()
            await self._report(health_pb2.HealthCheckResponse.SERVING)
            log.info("serving")
            group.create_task(self._periodic_tasks.keep_deleting_expired())
            if self._settings.background_time_limit:
                group.create_task(self._periodic_tasks.keep_catching_up_on_searches())
            if self._kafka:
                group.create_task(self._kafka.run())
            if self._settings.clock == "wall":
                group.create_task(self._periodic_tasks.keep_ticking())

    async def drain(self) -> None:
        """Each step has its share of the grace period, so that one that hangs leaves time for the others."""
        settings = self._settings
        self._stopping = True
        await self._health.enter_graceful_shutdown()
        await asyncio.sleep(delay := min(settings.shutdown_delay, settings.grace_period / 2))
        share = (settings.grace_period - delay) / 4
        self._plants.close()
        reading = asyncio.create_task(self._kafka.stop_reading() if self._kafka else asyncio.sleep(0))
        await asyncio.gather(self._grpc.stop(share), self._admission.finish_calls(share))
        with suppress(TimeoutError):
            async with asyncio.timeout(share):
                await reading
                if self._kafka:
                    await self._kafka.finish_publishing()

    async def _report(self, status: int) -> None:
        for name in ("", SERVICE.full_name):
            await self._health.set(name, status)

    def _not_ready(self) -> str | None:
        if self._stopping:
            return "stopping"
        if not self._periodic_tasks.connected:
            return "not connected to the store"
        if not self._periodic_tasks.is_writable:
            return "the store takes no writes"
        if not self._warm.is_set():
            return "loading the search kernels"
        return "not connected to Kafka" if self._kafka and not self._kafka.connected else None

    async def _listen_http(self) -> str:
        host = self._settings.host
        port = self._settings.http_port
        certificates = self._access.certificates
        board = BoardRoutes(self._plants, self._searches, self._settings, self._warm)
        calls = [
            *ConnectRoutes(self._admission).routes(),
            *WebhookRoutes(self._admission, self._mappings, self._plants).routes(),
        ]
        runner = web.AppRunner(
            application(self._metrics.registry, self._not_ready, self._access, board, calls),
            access_log=None,
            shutdown_timeout=1,
            handler_cancellation=True,  # a call whose client has gone stops its search, as in gRPC
            max_field_size=_HEADER_BYTES,
        )
        await runner.setup()
        self.listening.push_async_callback(runner.cleanup)
        try:
            await web.TCPSite(runner, host, port, ssl_context=certificates.for_http() if certificates else None).start()
        except OSError as error:
            raise StartError(
                f"can't listen for HTTP on {address(host, port)} (see --http-port): {error.strerror}"
            ) from error
        return address(host, runner.addresses[0][1])

    async def _listen_grpc(self) -> str:
        settings = self._settings
        certificates = self._access.certificates
        # gRPC's own refusal can't name our setting, so it is left only what is far too large to take in.
        most_bytes = min(2 * settings.max_request_bytes, 2**31 - 1)
        self._grpc = server = grpc.aio.server(options=[*_GRPC_OPTIONS, ("grpc.max_receive_message_length", most_bytes)])
        server.add_generic_rpc_handlers([grpc_handler(self._admission)])
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        names = [SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME]
        reflection_pb2_grpc.add_ServerReflectionServicer_to_server(Reflection(names, self._admission), server)
        wanted = address(settings.host, settings.port)
        try:
            port = (
                server.add_secure_port(wanted, certificates.for_grpc())
                if certificates
                else server.add_insecure_port(wanted)
            )
        except RuntimeError as error:
            raise StartError(f"can't listen for gRPC on {wanted} (see --port): is it in use?") from error
        await server.start()
        self.listening.push_async_callback(server.stop, grace=0)
        return address(settings.host, port)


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
