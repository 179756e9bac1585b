"""The calls over HTTP, by the Connect protocol, and the OpenAPI document that describes them."""

import asyncio
import json
from functools import partial
from importlib.resources import files

from aiohttp import web
from google.protobuf.message import Message
from google.rpc import status_pb2
from grpc import StatusCode

from taktline.formats import json_line
from taktline_service.api.admission import SERVICE, Admission
from taktline_service.api.frames import END_OF_STREAM, framed, only_message
from taktline_service.api.over_http import HEADERS, JSON, HttpTransport, MediaTypeError, error_of
from taktline_service.api.statuses import RefusalError
from taktline_service.live.update_feed import EncodedPart

_PROTOBUF = "application/proto"
_FRAMED_JSON = "application/connect+json"
_FRAMED_PROTOBUF = "application/connect+proto"
_LINES = "application/x-ndjson"
_BYTES_ENCODED_INLINE = 4000
_LAST_WRITE_SECONDS = 1


class _StreamTransport(HttpTransport):
    """A request in plain JSON is answered with a line for each message, which needs no library to follow."""

    def __init__(self, request: web.Request, admission: Admission) -> None:
        super().__init__(request, admission)
        self.is_framed = request.content_type in (_FRAMED_JSON, _FRAMED_PROTOBUF)
        content_type = request.content_type if self.is_framed else _LINES
        self._stream = web.StreamResponse(headers={**HEADERS, "Content-Type": content_type, "X-Accel-Buffering": "no"})

    async def begin_stream(self) -> None:
        await self._stream.prepare(self.request)

    async def write(self, part: EncodedPart) -> None:
        await self._write(part.protobuf if self.request.content_type == _FRAMED_PROTOBUF else await part.json())

    async def _write(self, message: bytes, flags: int = 0) -> None:
        await self._stream.write(framed(message, flags) if self.is_framed else message + b"\n")

    async def refusal(self, status: status_pb2.Status, error: Exception) -> web.StreamResponse:
        if not (self.is_framed or self._stream.prepared):
            return await super().refusal(status, error)
        try:
            async with asyncio.timeout(_LAST_WRITE_SECONDS):
                await self.begin_stream()
                await self._write(json.dumps({"error": error_of(status)}).encode(), END_OF_STREAM)
                await self._stream.write_eof()
        except (TimeoutError, ConnectionError):  # the watcher takes nothing, and must not keep the connection
            if self.request.transport:
                self.request.transport.abort()
        return self._stream


class ConnectRoutes:
    def __init__(self, admission: Admission) -> None:
        self._admission = admission

    def routes(self) -> list[web.RouteDef]:
        calls = (
            web.post(f"/{SERVICE.full_name}/{method.name}", self._stream if method.server_streaming else self._unary)
            for method in SERVICE.methods
        )
        return [*calls, web.get("/openapi.json", self._document)]

    async def _unary(self, request: web.Request) -> web.StreamResponse:
        method = request.path.rpartition("/")[2]
        transport = HttpTransport(request, self._admission)

        async def work() -> web.Response:
            caller = await self._admission.admit(transport, method)
            if request.content_type not in (JSON, _PROTOBUF):  # none of which another site's form can send
                raise MediaTypeError(JSON, _PROTOBUF)
            is_json = request.content_type == JSON
            message = await self._admission.parsed(method, await transport.body(), is_json)
            answer = await self._admission.answer(method, message, caller, transport)
            assert answer is not None
            encode = partial(_encoded, answer, is_json)
            body = encode() if answer.ByteSize() < _BYTES_ENCODED_INLINE else await asyncio.to_thread(encode)
            return transport.response(body, request.content_type)

        return await transport.answer(method, work)

    async def _stream(self, request: web.Request) -> web.StreamResponse:
        method = request.path.rpartition("/")[2]
        transport = _StreamTransport(request, self._admission)

        async def work() -> web.StreamResponse:
            caller = await self._admission.admit(transport, method)
            if not (transport.is_framed or request.content_type == JSON):
                raise MediaTypeError(JSON, _FRAMED_JSON, _FRAMED_PROTOBUF)
            if request.headers.get("Connect-Content-Encoding", "identity") not in ("identity", "gzip"):
                raise RefusalError(StatusCode.UNIMPLEMENTED, "Connect-Content-Encoding must be gzip or identity")
            body = await transport.body()
            if transport.is_framed:
                body = await asyncio.to_thread(only_message, body, self._admission.settings.max_request_bytes)
            message = await self._admission.parsed(method, body, is_json=request.content_type != _FRAMED_PROTOBUF)
            await self._admission.answer(method, message, caller, transport)
            raise AssertionError("a watch ends only with a refusal")

        return await transport.answer(method, work)

    async def _document(self, request: web.Request) -> web.StreamResponse:
        transport = HttpTransport(request, self._admission)

        async def work() -> web.Response:
            await self._admission.admit(transport)
            return transport.response(await asyncio.to_thread((files(__package__) / "openapi.json").read_bytes))

        return await transport.answer("OpenAPI", work)


def _encoded(message: Message, is_json: bool) -> bytes:
    return f"{json_line(message)}\n".encode() if is_json else message.SerializeToString()
