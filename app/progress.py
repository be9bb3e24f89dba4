"""Progress bars for long work, on standard error and only where a person is watching."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

#: Messages and bars share one console, so that a message does not tear a bar.
console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)


class Advance(Protocol):
    """Moves a progress bar on."""

    def __call__(self, done: int | None = None, total: int | None = None) -> None:
        """Count one more step, or say how many of how many are done."""


@contextmanager
def progress(title: str, total: int | None = None) -> Iterator[Advance]:
    """Show a bar while the block runs."""
    columns = (
        TextColumn(title, markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(title, total=total)

        def step(done: int | None = None, total: int | None = None) -> None:
            bar.update(task, advance=1 if done is None else 0, completed=done, total=total)

        yield step
