"""What every call goes through before its method: who calls, how often, with how much, and for which plant."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol

from google.protobuf.message import DecodeError, Message
from google.protobuf.message_factory import GetMessageClass
from grpc import StatusCode

from taktline import Fault, InputError
from taktline.v1 import ListPlantsRequest, SolveRequest, service_pb2
from taktline_service.api.statuses import RefusalError
from taktline_service.live.update_feed import EncodedPart
from taktline_service.messages.decoding import json_message
from taktline_service.metrics import ServiceMetrics
from taktline_service.security import AccessControl, Caller
from taktline_service.security.callers import Need
from taktline_service.settings import Settings

SERVICE = service_pb2.DESCRIPTOR.services_by_name["SchedulerService"]
_NEEDS: dict[str, Need] = {
    "Solve": "write",
    "Reschedule": "write",
    "GetSchedule": "read",
    "GetProblem": "read",
    "WatchSchedule": "read",
    "ListHistory": "read",
    "ExplainOrder": "read",
    "ListRemedies": "read",
    "QuoteOrder": "read",
    "ListLoads": "read",
    "ListNextWork": "read",
    "ListShortages": "read",
    "ListPlants": "read",
    "DeletePlant": "write",
}
"""A method that is missing here keeps the service from starting."""
_POLL_SECONDS = 0.02
_BYTES_PARSED_INLINE = {False: 100_000, True: 4000}
"""By whether they are JSON."""


class Transport(Protocol):
    """One call, by whichever protocol it has come."""

    @property
    def host(self) -> str: ...

    async def identify(self, access: AccessControl) -> Caller: ...

    async def begin_stream(self) -> None: ...

    async def write(self, part: EncodedPart) -> None: ...


@dataclass(frozen=True)
class AdmittedCall:
    transport: Transport
    caller: Caller
    confirm: Callable[[], Awaitable[Caller]]
    """Raises if the caller would no longer be let in, for a call that lasts."""


class Admission:
    """A transport calls `admit` before it takes in the request, and then `parsed` and `answer`."""

    def __init__(self, access: AccessControl, metrics: ServiceMetrics, settings: Settings, *servicers: object) -> None:
        self.metrics = metrics
        self.settings = settings
        self._access = access
        self._under_way = 0
        self._methods: dict[str, tuple[Need, Callable[[Any, AdmittedCall], Awaitable[Message | None]]]] = {}
        for name in (method.name for method in SERVICE.methods):
            (answer,) = (getattr(own, name) for own in servicers if hasattr(own, name))
            self._methods[name] = _NEEDS[name], answer
            metrics.calls.labels(name, StatusCode.INTERNAL.name)  # so that the first shows as an increase

    async def admit(self, transport: Transport, method: str | None = None) -> Caller:
        """With no `method`, any caller who is known will do."""
        caller = await transport.identify(self._access)
        self._access.count(caller, transport.host)
        if method:
            caller.require_somewhere(self._methods[method][0])
        return caller

    def require_size(self, size: int, is_whole: bool = True) -> None:
        if size > (most := self.settings.max_request_bytes):
            how_many = f"{size:,}" if is_whole else f"at least {size:,}"
            cause = f"the request has {how_many} bytes, and --max-request-bytes is {most:,}"
            raise RefusalError(StatusCode.RESOURCE_EXHAUSTED, cause)

    async def parsed(self, method: str, data: bytes, is_json: bool = False) -> Message:
        self.require_size(len(data))
        kind = GetMessageClass(SERVICE.methods_by_name[method].input_type)

        def parse() -> Message:
            return json_message(data, kind, self.settings.max_nesting) if is_json else kind.FromString(data)

        try:
            return parse() if len(data) < _BYTES_PARSED_INLINE[is_json] else await asyncio.to_thread(parse)
        except DecodeError:
            cause = f"the request is not a {kind.DESCRIPTOR.full_name}, or is nested beyond protobuf's limit of 100"
            raise InputError([Fault("", cause)]) from None

    async def answer(self, method: str, request: Message, caller: Caller, transport: Transport) -> Message | None:
        """None for a stream, which has been written by then."""
        need, answer = self._methods[method]
        _require(caller, need, request)

        async def confirm() -> Caller:
            _require(still := await transport.identify(self._access), need, request)
            return still

        self._under_way += 1
        try:
            return await answer(request, AdmittedCall(transport, caller, confirm))
        finally:
            self._under_way -= 1

    async def finish_calls(self, seconds: float) -> None:
        """Waits for those that are under way, by either protocol."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while self._under_way:
                    await asyncio.sleep(_POLL_SECONDS)


def _require(caller: Caller, need: Need, request: Any) -> None:
    if isinstance(request, SolveRequest):
        caller.require(need, request.problem.plant.id)
    elif not isinstance(request, ListPlantsRequest):  # which names no plant, and lists only the caller's
        caller.require(need, request.plant_id)
