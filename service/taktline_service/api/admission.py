"""What every call goes through before its method: who calls, how often, with how much, and for which plant."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from typing import Any

import grpc
from google.protobuf.message import DecodeError, Message
from google.protobuf.message_factory import GetMessageClass
from grpc import StatusCode
from grpc_reflection.v1alpha import reflection

from taktline import Fault, InputError
from taktline.v1 import ListPlantsRequest, SolveRequest, service_pb2
from taktline_service.api.statuses import Context, RefusalError, answering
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
_BYTES_PARSED_INLINE = 100_000


@dataclass(frozen=True)
class AdmittedCall:
    context: Context
    caller: Caller
    confirm: Callable[[], Awaitable[Caller]]
    """Raises if the caller would no longer be let in, for a call that lasts."""


class Admission:
    def __init__(self, access: AccessControl, metrics: ServiceMetrics, settings: Settings) -> None:
        self.metrics = metrics
        self._access = access
        self._most_bytes = settings.max_request_bytes

    def handler(self, *servicers: object) -> grpc.GenericRpcHandler:
        """It takes requests as streams of bytes, so that none is taken in or parsed for a caller who is not known."""
        handlers: dict[str, grpc.RpcMethodHandler[Any, Any]] = {}
        for method in SERVICE.methods:
            kind = (
                grpc.stream_stream_rpc_method_handler
                if method.server_streaming
                else grpc.stream_unary_rpc_method_handler
            )
            (answer,) = (getattr(own, method.name) for own in servicers if hasattr(own, method.name))
            guarded = self._guarded(method.name, GetMessageClass(method.input_type), answer)
            # A stream's messages are encoded once, for all who get them.
            serialize = None if method.server_streaming else GetMessageClass(method.output_type).SerializeToString
            handlers[method.name] = kind(guarded, request_deserializer=None, response_serializer=serialize)
        return grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)

    async def admit(self, context: Context) -> Caller:
        caller = await self._identify(context)
        self._access.count(caller, context.peer().rpartition(":")[0])
        return caller

    async def _identify(self, context: Context) -> Caller:
        given = [value for key, value in context.invocation_metadata() or () if key == "authorization"]
        shown = context.auth_context() if self._access.certificates else {}
        certificate = None
        if "x509_pem_cert" in shown:
            certificate = next(iter(shown.get("x509_common_name", ())), b"").decode(errors="replace")
        return await self._access.identify(str(given[0]) if given else None, certificate)

    def _guarded(
        self, name: str, kind: type[Message], method: Callable[[Any, AdmittedCall], Awaitable[Message | None]]
    ) -> Callable[[object, Context], Awaitable[Message | None]]:
        need = _NEEDS[name]
        self.metrics.calls.labels(name, StatusCode.INTERNAL.name)  # so that the first shows as an increase

        async def guarded(_: object, context: Context) -> Message | None:
            async with answering(name, context, self.metrics):
                caller = await self.admit(context)
                caller.require_somewhere(need)
                request = await self._parsed(await context.read(), kind)
                _require(caller, need, request)

                async def confirm() -> Caller:
                    _require(still := await self._identify(context), need, request)
                    return still

                return await method(request, AdmittedCall(context, caller, confirm))
            return None

        return guarded

    async def _parsed(self, data: object, kind: type[Message]) -> Message:
        if not isinstance(data, bytes):
            raise InputError([Fault("", "the call has no request")])
        if len(data) > self._most_bytes:
            cause = f"the request has {len(data):,} bytes, and --max-request-bytes is {self._most_bytes:,}"
            raise RefusalError(StatusCode.RESOURCE_EXHAUSTED, cause)
        try:
            return (
                kind.FromString(data)
                if len(data) < _BYTES_PARSED_INLINE
                else await asyncio.to_thread(kind.FromString, data)
            )
        except DecodeError:
            cause = f"the request is not a {kind.DESCRIPTOR.full_name}, or is nested beyond protobuf's limit of 100"
            raise InputError([Fault("", cause)]) from None


def _require(caller: Caller, need: Need, request: Any) -> None:
    if isinstance(request, SolveRequest):
        caller.require(need, request.problem.plant.id)
    elif not isinstance(request, ListPlantsRequest):  # which names no plant, and lists only the caller's
        caller.require(need, request.plant_id)


class Reflection(reflection.aio.ReflectionServicer):  # type: ignore[misc]
    """For any caller who is known."""

    def __init__(self, names: list[str], admission: Admission) -> None:
        super().__init__(names)
        self._admission = admission

    async def ServerReflectionInfo(self, requests: AsyncIterator[Any], context: Context) -> AsyncIterator[Any]:
        async with answering("ServerReflectionInfo", context, self._admission.metrics):
            await self._admission.admit(context)
        async for response in super().ServerReflectionInfo(requests, context):
            yield response
