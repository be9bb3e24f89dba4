"""The console's web server, which is a process of its own: the page, its WebSocket and reports."""

import asyncio
import socket
from contextlib import closing, nullcontext, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

from app.console.background import messages_from
from app.console.guard import Guard
from app.console.handlers import Handlers
from app.console.messages import MAX_BYTES, Order, Quit, Site, parse_request
from app.console.past_runs import EPOCHS, REPORT, find_run
from app.console.view import Tab
from app.errors import UsageError
from app.runs.folders import subject_folder

TICK_SECONDS = 0.5
STATIC = Path(__file__).with_name("static")
#: Windows' registry may call a script plain text, which a browser then refuses to run.
MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
#: A report may come from anywhere, so it runs no script and has no origin.
REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class _Server(uvicorn.Server):
    def capture_signals(self) -> Any:
        """Leave Ctrl-C to the display process, which ends the run before it ends the server."""
        return nullcontext()


def serve(pipe: Connection, site: Site, order: Order | None) -> None:
    """Send the port, or why there is none, and serve until the display process ends."""
    try:
        listener = socket.create_server(("127.0.0.1", site.port))
    except OSError as error:
        remedy = "Give another --port, or leave it out to take a free one."
        pipe.send(UsageError(f"Cannot listen on port {site.port}: {error.strerror}. {remedy}"))
        return
    pipe.send(listener.getsockname()[1])
    asyncio.run(_serve(pipe, listener, site, order))


async def _serve(
    pipe: Connection, listener: socket.socket, site: Site, order: Order | None
) -> None:
    def send(message: Any) -> None:
        with suppress(OSError):  # a dead display process is noticed below
            pipe.send(message)

    async def follow_the_controller() -> None:
        async for updates in messages_from(pipe):
            if isinstance(updates, Quit):
                break
            for update in updates:
                handlers.apply(update)

    async def tick() -> None:
        while True:
            handlers.tick()
            await asyncio.sleep(TICK_SECONDS)

    with closing(Handlers(site, send, order)) as handlers:
        config = uvicorn.Config(
            Guard(_routes(handlers, site), key=site.key, port=listener.getsockname()[1]),
            http="h11",
            ws="websockets-sansio",
            ws_max_size=MAX_BYTES,
            ws_per_message_deflate=False,
            lifespan="off",
            log_level="error",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        handlers.open()
        server = _Server(config)
        work = server.serve([listener]), follow_the_controller(), tick()
        serving, *others = map(asyncio.create_task, work)
        done, _ = await asyncio.wait([serving, *others], return_when=asyncio.FIRST_COMPLETED)
        server.should_exit = True
        await serving
        for task in done:
            task.result()


def _routes(handlers: Handlers, site: Site) -> Starlette:
    files = {path.relative_to(STATIC).as_posix(): path for path in STATIC.rglob("*.*")}

    async def static_file(request: Request) -> FileResponse:
        if not (path := files.get(request.path_params["name"] or "index.html")):
            raise HTTPException(404)
        return FileResponse(path, media_type=MEDIA_TYPES.get(path.suffix))

    async def run_file(request: Request) -> FileResponse:
        subject, run, name = (request.path_params[key] for key in ("subject", "run", "name"))
        try:
            path = (find_run(subject_folder(site.root, subject), run).path / name).resolve()
        except UsageError:
            raise HTTPException(404) from None
        inside = name in (REPORT, EPOCHS) and path.is_relative_to(site.root.resolve())
        if not (inside and path.is_file()):
            raise HTTPException(404)
        if name == EPOCHS:
            return FileResponse(path, filename=f"{subject}-{run}.npz")
        policy = {"Content-Security-Policy": REPORT_POLICY}
        return FileResponse(path, media_type="text/html", headers=policy)

    async def speak(websocket: WebSocket, page: Tab) -> None:
        with suppress(WebSocketDisconnect, RuntimeError):
            while True:
                await websocket.send_text(await handlers.view.next_message(page))

    async def converse(websocket: WebSocket) -> None:
        await websocket.accept()
        with handlers.view.open_page() as page:
            speaker = asyncio.create_task(speak(websocket, page))
            while (message := await websocket.receive())["type"] == "websocket.receive":
                try:
                    handlers.handle(page, parse_request(message.get("text") or ""))
                except ValidationError as error:
                    problem = error.errors()[0]
                    where = ".".join(map(str, problem["loc"][:2]))
                    handlers.view.set(problem=f"That was not accepted ({where}): {problem['msg']}.")
            speaker.cancel()
        handlers.hold_stop()

    routes = [
        WebSocketRoute("/live", converse),
        Route("/runs/{subject}/{run}/{name}", run_file),
        Route("/{name:path}", static_file),
    ]
    return Starlette(routes=[Mount(f"/{site.key}", routes=routes)])
