"""The client for threads."""

import time
from collections.abc import Iterable, Iterator
from typing import Self, TypeVar

import grpc
from google.protobuf.timestamp_pb2 import Timestamp

from taktline import v1
from taktline.v1.service_pb2_grpc import SchedulerServiceStub
from taktline_client import _calls
from taktline_client._mirror import Mirror
from taktline_client._policy import OPTIONS, Connection, Retries

Result = TypeVar("Result")


class Client:
    """Retries a call again while that is safe and may help, and then raises `ServiceError`."""

    def __init__(self, address: str = "127.0.0.1:50051", connection: Connection | None = None) -> None:
        self._connection = connection = connection or Connection()
        credentials = connection._credentials
        self._channel = (
            grpc.secure_channel(address, credentials, OPTIONS)
            if credentials
            else grpc.insecure_channel(address, OPTIONS)
        )
        self._stub = SchedulerServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def solve(
        self,
        problem: v1.Problem,
        *,
        time_limit: float = 10,
        activate: bool = False,
        method: str = "",
        seed: int = 0,
        search_lots: bool = False,
        expected_version: int | None = None,
    ) -> v1.SolveResponse:
        """An `expected_version` of 0 says that the plant is not live yet."""
        return self._run(_calls.solve(problem, time_limit, activate, method, seed, search_lots, expected_version))

    def reschedule(
        self,
        plant_id: str,
        events: Iterable[v1.Event] = (),
        *,
        time_limit: float = 0,
        dry_run: bool = False,
        expected_version: int = 0,
    ) -> v1.RescheduleResponse:
        """With the whole update. An event with no id is given one. With no events it searches for `time_limit`."""
        return self._run(_calls.reschedule(plant_id, events, time_limit, dry_run, expected_version))

    def get_schedule(self, plant_id: str) -> v1.GetScheduleResponse:
        return self._run(_calls.get_schedule(plant_id))

    def get_problem(self, plant_id: str) -> v1.GetProblemResponse:
        return self._run(_calls.get_problem(plant_id))

    def plants(self) -> list[v1.PlantSummary]:
        return self._run(_calls.plants())

    def delete_plant(self, plant_id: str, *, expected_version: int = 0) -> v1.DeletePlantResponse:
        return self._run(_calls.delete_plant(plant_id, expected_version))

    def history(self, plant_id: str, order: str = "") -> list[v1.HistoryEntry]:
        return self._run(_calls.history(plant_id, order))

    def explain(self, plant_id: str, order: str) -> v1.ExplainOrderResponse:
        return self._run(_calls.explain(plant_id, order))

    def remedies(self, plant_id: str, order: str) -> v1.ListRemediesResponse:
        return self._run(_calls.remedies(plant_id, order))

    def quote(self, plant_id: str, order: v1.Order) -> v1.QuoteOrderResponse:
        return self._run(_calls.quote(plant_id, order))

    def loads(self, plant_id: str) -> v1.ListLoadsResponse:
        return self._run(_calls.loads(plant_id))

    def shortages(self, plant_id: str) -> v1.ListShortagesResponse:
        return self._run(_calls.shortages(plant_id))

    def next_work(
        self,
        plant_id: str,
        machine: str = "",
        count: int = 0,
        *,
        work_center: str = "",
        start_time: Timestamp | None = None,
        end_time: Timestamp | None = None,
        this_shift: bool = False,
        worker: str = "",
    ) -> v1.ListNextWorkResponse:
        return self._run(
            _calls.next_work(plant_id, machine, count, work_center, start_time, end_time, this_shift, worker)
        )

    def watch(self, plant_id: str, mirror: Mirror) -> Iterator[v1.ScheduleUpdate]:
        """Yields each whole update once the mirror has it. After an outage it goes on from the mirror's version."""
        retries = Retries(self._connection)
        while True:
            request = v1.WatchScheduleRequest(plant_id=plant_id, after_version=mirror.version)
            stream = self._stub.WatchSchedule(request, metadata=self._connection._metadata)
            try:
                stream.initial_metadata()
                if stream.is_active():
                    retries.succeeded()
                for part in stream:
                    if update := mirror.take(part):
                        yield update
            except grpc.RpcError as error:
                time.sleep(retries.pause_after(error))
            finally:
                stream.cancel()

    def _run(self, call: _calls.Call[Result]) -> Result:
        rpc = next(call)
        while True:
            try:
                rpc = call.send(self._send(rpc))
            except StopIteration as end:
                result: Result = end.value
                return result

    def _send(self, rpc: _calls.Rpc) -> object:
        connection = self._connection
        retries = Retries(self._connection, rpc.repeatable)
        while True:
            try:
                return getattr(self._stub, rpc.method)(
                    rpc.request, timeout=connection.timeout + rpc.seconds, metadata=connection._metadata
                )
            except grpc.RpcError as error:
                time.sleep(retries.pause_after(error))
