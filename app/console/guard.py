"""Only the console's owner gets in: every request must bear the key, and come from its own page."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",  # the key is in the address
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
REFUSAL = "Open the console by the whole address that 'speller console' printed."


class Guard:
    """ASGI middleware that refuses all other requests, and adds `HEADERS` to every response.

    The key is the first part of the path. Unlike a cookie, which a browser would also send to
    every other server on this computer, it goes only to this port.
    """

    def __init__(self, app: ASGIApp, *, key: str, port: int) -> None:
        self._app, self._key = app, key.encode()
        self._hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        status = self._refusal(scope)
        if status is None:
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            response = PlainTextResponse(REFUSAL, status, headers={"Connection": "close"})
            await response(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> int | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host"), headers.get("origin")
        key = scope["path"].lstrip("/").partition("/")[0].encode(errors="replace")
        if not secrets.compare_digest(key, self._key) or host not in self._hosts:
            return 403
        # A browser names the origin of every WebSocket, but not of an address that was typed.
        if origin != f"http://{host}" and (origin or scope["type"] == "websocket"):
            return 403
        # Commands travel by the WebSocket, whose messages are limited, so no request needs a body.
        if headers.get("content-length", "0") != "0" or "transfer-encoding" in headers:
            return 413
        return None
