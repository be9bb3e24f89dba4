"""Slow work, each piece in a short-lived process, so that the server stays small and quick."""

import asyncio
import sys
import threading
from collections.abc import AsyncGenerator, Callable, Iterator
from contextlib import aclosing, closing, suppress
from multiprocessing.connection import Connection
from typing import Any

from app.console.view import View
from app.errors import UsageError, explain_error
from app.rig.processes import CONTEXT, start_child

#: A function that can be pickled, and yields its results as it gets them.
Job = Callable[[], Iterator[Any]]

_END = object()


class Jobs:
    """The jobs that are running. The view's part ``working`` lists their names."""

    def __init__(self, view: View) -> None:
        self.running: dict[str, asyncio.Task[None]] = {}
        self._view = view
        self.cancel()

    def start(
        self,
        name: str,
        job: Job,
        show: Callable[[Any], None],
        *,
        on_error: Callable[[str], None] | None = None,
    ) -> None:
        """Run a job in place of any of that name, and show each of its results."""

        async def follow() -> None:
            try:
                async with aclosing(_results_of(job)) as results:
                    async for result in results:
                        show(result)
            except UsageError as error:
                (on_error or self._view.setter("problem"))(str(error))
            del self.running[name]
            self._view.set(working=list(self.running))

        self.cancel(name)
        self.running[name] = asyncio.create_task(follow())
        self._view.set(working=list(self.running))

    def cancel(self, *names: str) -> None:
        """Kill those of the named jobs that are running."""
        for name in self.running.keys() & names:
            self.running.pop(name).cancel()
        self._view.set(working=list(self.running))


async def _results_of(job: Job) -> AsyncGenerator[Any, None]:
    """Yield what a job yields, and raise its error as a ``UsageError``. Closing this kills it."""
    ours, theirs = CONTEXT.Pipe(duplex=False)
    process = start_child(_work, job, theirs)
    theirs.close()
    try:
        async with aclosing(messages_from(ours)) as results:
            async for result in results:
                if isinstance(result, UsageError):
                    raise result
                if result is None:
                    return
                yield result
        raise UsageError("A helper process of the console died. Try again.")
    finally:
        process.kill()


async def messages_from(pipe: Connection) -> AsyncGenerator[Any, None]:
    """Yield what arrives until a pipe's other end closes. On Windows only a thread can wait."""
    loop, inbox = asyncio.get_running_loop(), asyncio.Queue[Any]()

    def read() -> None:
        with suppress(RuntimeError):  # the loop has ended
            with suppress(EOFError, OSError):
                while True:
                    loop.call_soon_threadsafe(inbox.put_nowait, pipe.recv())
            loop.call_soon_threadsafe(inbox.put_nowait, _END)

    threading.Thread(target=read, daemon=True).start()
    while (message := await inbox.get()) is not _END:
        yield message


def _work(job: Job, pipe: Connection) -> None:
    sys.stdout = sys.stderr  # standard output holds only the console's address
    with closing(pipe), suppress(BrokenPipeError):
        try:
            for result in job():
                pipe.send(result)
            pipe.send(None)
        except Exception as error:
            pipe.send(UsageError(explain_error(error)))
