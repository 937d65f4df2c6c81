"""The checks that every request passes first, and the headers of every answer."""

from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from walras.web.answers import failure
from walras.web.limits import RefusalError

LOOPBACK = ("localhost", "127.0.0.1", "::1")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class Guard:
    """Keeps other web sites out, whether they post to this server or point a name of their own at it."""

    def __init__(self, app: ASGIApp, hosts: Iterable[str], request_bytes: int) -> None:
        self.app, self.request_bytes = app, request_bytes
        self.hosts = {host.lower() for host in (*LOOPBACK, *hosts)} - {"0.0.0.0", "::"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            self._check_names(Headers(scope=scope))
            waiting = [await self._body(receive)]
        except RefusalError as error:
            return await failure(error)(scope, receive, with_headers)

        async def replay() -> Message:
            return waiting.pop() if waiting else await receive()

        return await self.app(scope, replay, with_headers)

    def _check_names(self, headers: Headers) -> None:
        host = headers.get("host", "").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.rpartition(":")[0] or host
        if name not in self.hosts or "@" in host:
            raise RefusalError(400, "This server does not answer to that Host. Start it with --allow-host NAME.")
        if (origin := headers.get("origin")) is not None and origin.lower().partition("://")[2] != host:
            raise RefusalError(403, "Requests from other web sites are refused.")

    async def _body(self, receive: Receive) -> Message:
        body = bytearray()
        while (message := await receive())["type"] == "http.request":
            body += message.get("body", b"")
            if len(body) > self.request_bytes:
                raise RefusalError(413, f"The request is larger than {self.request_bytes:,} bytes.")
            if not message.get("more_body"):
                return {"type": "http.request", "body": bytes(body)}
        return message
