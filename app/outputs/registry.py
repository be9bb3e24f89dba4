"""Every output, and opening them for a run."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

from app.outputs.alarm import open_alarm
from app.outputs.base import Context, Output
from app.outputs.file import TextFile
from app.outputs.lsl import open_text_stream
from app.outputs.typist import open_typist
from app.outputs.voice import Voice

#: Each makes an output for a run, or returns None if the configuration does not ask for it.
OUTPUTS: tuple[Callable[[Context], Output | None], ...] = (
    TextFile,
    open_text_stream,
    Voice,
    open_alarm,
    open_typist,
)


@contextmanager
def open_outputs(context: Context) -> Iterator[list[Output]]:
    """Open the outputs that a run has, and close them after the block."""
    with ExitStack() as stack:
        made = (make(context) for make in OUTPUTS)
        yield [stack.enter_context(closing(output)) for output in made if output]
