"""Plans the plant, sends it a breakdown and a rush order, and tells what the service made of each."""

import asyncio
import secrets
import signal
import sys
import time
from contextlib import AsyncExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import grpc

import taktline
from taktline.v1 import Event, GetScheduleRequest, Problem, Schedule, ScheduleUpdate, SolveRequest
from taktline.v1.service_pb2_grpc import SchedulerServiceStub
from taktline_client import Mirror
from taktline_service import summary
from taktline_service.demo import mishaps, story
from taktline_service.demo.process import ServiceProcess, running_service
from taktline_service.demo.story import Standing
from taktline_service.demo.transports import EventTransport, over_grpc, over_kafka, temporary_topics
from taktline_service.kafka import Topics
from taktline_service.live.processor_clock import LONGEST_STRETCH
from taktline_service.summary import Row, instant, length

if TYPE_CHECKING:
    from taktline.v1.service_pb2_grpc import SchedulerServiceAsyncStub

_TIMEOUT_SECONDS = 120
_console = summary.console()


def play(kafka: str | None, time_limit: float) -> None:
    if sys.platform != "win32":  # where no handler gets it
        signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))  # so that the service stops too
    asyncio.run(_play(kafka, max(time_limit, 0.01)))


async def _play(kafka: str | None, time_limit: float) -> None:
    problem = taktline.read_problem(Path(__file__).with_name("radiators.json"))
    topics = Topics(f"taktline-demo-{secrets.token_hex(4)}")
    options = [f"--background-time-limit={time_limit}"]
    async with AsyncExitStack() as stack:
        if kafka:
            await stack.enter_async_context(temporary_topics(kafka, topics))
            options += [f"--kafka={kafka}", f"--topic-prefix={topics.prefix}"]
        service = await stack.enter_async_context(running_service(*options))
        _console.print(f"Started the service: gRPC on {service.grpc}, metrics on {service.http}")
        with _console.status("Starting"):
            await service.ready(lambda: _console.print(summary.COMPILING))
        channel = grpc.aio.insecure_channel(service.grpc, options=[("grpc.enable_http_proxy", 0)])
        stub = SchedulerServiceStub(await stack.enter_async_context(channel))
        await _plan(stub, problem, time_limit)
        transport = over_kafka(kafka, topics) if kafka else over_grpc(stub, problem.plant.id)
        day = _Day(problem, service, stub, await stack.enter_async_context(transport), time_limit)
        await day.play(f"Kafka at {kafka}" if kafka else "gRPC")


async def _plan(stub: "SchedulerServiceAsyncStub", problem: Problem, time_limit: float) -> None:
    _heading("Plan a week in a radiator plant (routes from Zäpfel and Wasner, 2000)")
    request = SolveRequest(problem=problem, activate=True)
    request.time_limit.FromMilliseconds(round(1000 * time_limit))
    with _console.status("Searching"):
        await stub.Solve(request)


class _Day:
    def __init__(
        self,
        problem: Problem,
        service: ServiceProcess,
        stub: "SchedulerServiceAsyncStub",
        transport: EventTransport,
        time_limit: float,
    ) -> None:
        self._problem = problem
        self._service = service
        self._stub = stub
        self._transport = transport
        self._time_limit = time_limit
        self._mirror = Mirror()
        self._searches = 0

    async def play(self, medium: str) -> None:
        problem = self._problem
        await self._settle_on_a_plan()

        event = mishaps.breakdown(problem, self._mirror.schedule)
        down = event.machine_down
        now = event.time.seconds
        _heading(
            f"{instant(problem.plant.time_zone, now)}: "
            f"{down.machine} breaks down for {length(down.expected_end_time.seconds - now)}"
        )
        await self._happen(event)

        event = mishaps.rush_order(problem)
        order = event.order_placed.order
        now = event.time.seconds
        due = length(order.due_time.seconds - now)
        _heading(
            f"{instant(problem.plant.time_zone, now)}: "
            f"a rush order for {order.quantity} of {order.product}, due in {due}"
        )
        problem.orders.append(order)
        await self._happen(event)

        live = await self._stub.GetSchedule(GetScheduleRequest(plant_id=problem.plant.id))
        if live.schedule != self._mirror.schedule:
            raise RuntimeError("the updates do not add up to the live schedule")
        _console.print(f"\nThe events and updates went through {medium}.")
        _console.print(f"The updates add up to exactly what GetSchedule returns: version {live.version}.")

    async def _settle_on_a_plan(self) -> None:
        with _console.status("Searching"):
            await self._background_search()
        title = f"Planned in {self._time_limit:g} s, and searched for as long again in the background"
        _tell(title, story.of_plan(self._problem, self._mirror.schedule))
        _console.print("  Below, an operation is disturbed if it goes to another machine, or out of its order.")

    async def _happen(self, event: Event) -> None:
        before, standing = self._mirror.schedule, Standing.of(self._problem, self._mirror.schedule)
        sent = time.perf_counter()
        await self._transport.send(event)
        update = await self._next_update()
        took = 1000 * (time.perf_counter() - sent)
        _tell(f"The plan is repaired and published in {took:,.0f} ms", self._effects(standing, before, update))

        before = self._mirror.schedule
        with _console.status("Searching in the background"):
            better = await self._background_search()
        title = f"A search of {self._time_limit:g} s in the background finds"
        if better:
            _tell(f"{title} a better plan", self._effects(standing, before, better))
        else:
            _tell(f"{title} nothing worth disturbing the shop floor for", [])

    async def _background_search(self) -> ScheduleUpdate | None:
        """Waits for the next to end, and gives the last of the updates that the mirror lacked."""
        self._searches += 1
        async with asyncio.timeout(LONGEST_STRETCH * self._time_limit + _TIMEOUT_SECONDS):
            await self._service.searched(self._searches)
        live = await self._stub.GetSchedule(GetScheduleRequest(plant_id=self._problem.plant.id))
        update = None
        while self._mirror.version < live.version:
            update = await self._next_update()
        return update

    async def _next_update(self) -> ScheduleUpdate:
        async with asyncio.timeout(_TIMEOUT_SECONDS):
            while not (update := self._mirror.take(await anext(self._transport.updates))):
                pass
        return update

    def _effects(self, standing: Standing, before: Schedule, update: ScheduleUpdate) -> list[Row]:
        after = self._mirror.schedule
        rows = story.of_cost(standing, Standing.of(self._problem, after))
        if ends := [op.end_time.seconds for op in after.operations if op.order == mishaps.RUSH_ORDER]:
            rows.insert(0, ("Rush order", f"ready {instant(self._problem.plant.time_zone, max(ends))}"))
        return rows + story.of_shop_floor(before, update.changes)


def _heading(text: str) -> None:
    _console.print(f"\n{text}", style="bold")


def _tell(title: str, rows: list[Row]) -> None:
    _console.print(f"  {title}", style="cyan")
    if rows:
        _console.print(summary.table(rows, indent=4))
