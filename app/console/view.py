"""What the pages show. The server holds all of it, so a reloaded page finds the run again."""

import asyncio
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from app.console.messages import SILENCE_SECONDS


@dataclass(eq=False)
class Tab:
    """One open tab."""

    #: The parts of the view that it has not been sent yet. A slow page skips what is outdated.
    stale: set[str]
    news: asyncio.Event = field(default_factory=asyncio.Event)
    #: Parts that only this page is sent, such as the preview of what was typed there.
    own: dict[str, Any] = field(default_factory=dict)
    wants_traces: bool = False
    _reach_ends: float = 0.0

    @property
    def holds_stop(self) -> bool:
        """Whether it has lately said that someone there could stop the flicker."""
        return time.monotonic() < self._reach_ends

    def tell(self, **parts: Any) -> None:
        """Replace parts of its own."""
        self.own |= parts
        self.stale |= parts.keys()
        self.news.set()

    def report(self, *, within_reach: bool, traces: bool) -> None:
        """Take its answer to a tick."""
        self._reach_ends = time.monotonic() + SILENCE_SECONDS if within_reach else 0.0
        self.wants_traces = traces


class View:
    """Named parts of JSON. Setting one sends it to every page."""

    def __init__(self) -> None:
        self.pages: set[Tab] = set()
        self._parts: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        return self._parts.get(name)

    def set(self, **parts: Any) -> None:
        """Replace parts. A part must never be changed in place, since that would go unnoticed."""
        changed = {name for name, part in parts.items() if self._parts.get(name, ...) != part}
        self._parts |= parts
        for page in self.pages if changed else ():
            page.stale |= changed
            page.news.set()

    def setter(self, name: str) -> Callable[[Any], None]:
        """Return a function that replaces one part."""
        return lambda part: self.set(**{name: part})

    def merge(self, name: str, fields: dict[str, Any]) -> None:
        """Replace some fields of a part."""
        self.set(**{name: (self[name] or {}) | fields})

    @contextmanager
    def open_page(self) -> Iterator[Tab]:
        """Count a page as open while the block runs."""
        page = Tab(set(self._parts))
        page.news.set()
        self.pages.add(page)
        try:
            yield page
        finally:
            self.pages.discard(page)

    async def next_message(self, page: Tab) -> str:
        """Wait until something is new to a page, and return that."""
        await page.news.wait()
        page.news.clear()
        stale, page.stale = page.stale, set()
        parts = {name: page.own.get(name, self[name]) for name in stale}
        try:
            return json.dumps(parts, separators=(",", ":"), allow_nan=False)
        except ValueError:  # a browser would refuse the whole message for one NaN
            return json.dumps(json.loads(json.dumps(parts), parse_constant=lambda _: None))
