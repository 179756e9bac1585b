"""The calls by gRPC."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, TypeAlias

import grpc
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from grpc import StatusCode, aio
from grpc_reflection.v1alpha import reflection
from grpc_status import rpc_status

from taktline import Fault, InputError
from taktline_service.api.admission import SERVICE, Admission
from taktline_service.api.statuses import status_of
from taktline_service.live.update_feed import EncodedPart
from taktline_service.metrics import ServiceMetrics
from taktline_service.security import AccessControl, Caller

Context: TypeAlias = "aio.ServicerContext[Any, Any]"


class _GrpcTransport:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._credentials: tuple[str | None, bytes | None] | None = None

    @property
    def host(self) -> str:
        return self._context.peer().partition(":")[2].rpartition(":")[0].strip("[]")

    async def identify(self, access: AccessControl) -> Caller:
        if self._credentials is None:  # a watch asks again for each update
            given = (str(value) for key, value in self._context.invocation_metadata() or () if key == "authorization")
            shown = self._context.auth_context() if access.certificates else {}
            self._credentials = next(given, None), next(iter(shown.get("x509_pem_cert", ())), None)
        return await access.identify(*self._credentials)

    async def begin_stream(self) -> None:
        await self._context.send_initial_metadata(())

    async def write(self, part: EncodedPart) -> None:
        await self._context.write(part.protobuf)


def grpc_handler(admission: Admission) -> grpc.GenericRpcHandler:
    """It takes requests as streams of bytes, so that none is taken in or parsed for a caller who is not known."""
    handlers: dict[str, grpc.RpcMethodHandler[Any, Any]] = {}
    for method in SERVICE.methods:

        async def call(_: object, context: Context, name: str = method.name) -> Message | None:
            return await _answer(admission, name, context)

        if method.server_streaming:  # whose messages are encoded once, for all who get them
            handlers[method.name] = grpc.stream_stream_rpc_method_handler(call)
        else:
            serialize = GetMessageClass(method.output_type).SerializeToString
            handlers[method.name] = grpc.stream_unary_rpc_method_handler(call, response_serializer=serialize)
    return grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)


async def _answer(admission: Admission, method: str, context: Context) -> Message | None:
    transport = _GrpcTransport(context)
    async with _ending(method, context, admission.metrics):
        caller = await admission.admit(transport, method)
        if not isinstance(data := await context.read(), bytes):
            raise InputError([Fault("", "the call has no request")])
        return await admission.answer(method, await admission.parsed(method, data), caller, transport)
    return None


@asynccontextmanager
async def _ending(method: str, context: Context, metrics: ServiceMetrics) -> AsyncIterator[None]:
    """Turns what a call raises into its status, and counts it."""
    code = StatusCode.OK
    try:
        yield
    except (asyncio.CancelledError, GeneratorExit):
        remaining = context.time_remaining()
        # The client's own timer often ends the call a moment before the server's would.
        code = StatusCode.DEADLINE_EXCEEDED if remaining is not None and remaining < 0.1 else StatusCode.CANCELLED
        raise
    except Exception as error:
        if context.cancelled():  # a write to a caller that has gone
            code = StatusCode.CANCELLED
            return
        status = rpc_status.to_status(status_of(method, error))
        code = status.code
        await context.abort(code, status.details, status.trailing_metadata)
    finally:
        metrics.calls.labels(method, code.name).inc()


class Reflection(reflection.aio.ReflectionServicer):  # type: ignore[misc]
    """For any caller who is known."""

    def __init__(self, names: list[str], admission: Admission) -> None:
        super().__init__(names)
        self._admission = admission

    async def ServerReflectionInfo(self, requests: AsyncIterator[Any], context: Context) -> AsyncIterator[Any]:
        async with _ending("ServerReflectionInfo", context, self._admission.metrics):
            await self._admission.admit(_GrpcTransport(context))
        async for response in super().ServerReflectionInfo(requests, context):
            yield response
