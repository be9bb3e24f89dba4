"""Saving what the decoder has learned while the run goes on, so that no crash can lose it."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from decoding import DecodingError, Model

#: With the time that saving takes, the file is then never more than 30 s behind.
CHECKPOINT_SECONDS = 20.0
#: How long after a decision the model may still change because of it.
LEARNING_SECONDS = 5.0


class Checkpoints:
    """Replaces a model's file now and then, on a thread so that no decision waits for the disk.

    Parameters
    ----------
    path
        The run's model file.
    warn
        Told why the file could not be replaced, from that thread.
    """

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self._path, self._warn = path, warn
        self._saver = ThreadPoolExecutor(1, "checkpoints")
        self._saving: Future[None] | None = None
        self._saved_at = self._changing_until = -math.inf

    def note_change(self) -> None:
        """Say that a trial was decided, from which the model is about to learn."""
        self._changing_until = time.monotonic() + LEARNING_SECONDS

    @property
    def due(self) -> bool:
        """Whether it is time to call `save`."""
        idle = self._saving is None or self._saving.done()
        stale = self._saved_at <= self._changing_until
        return stale and idle and time.monotonic() > self._saved_at + CHECKPOINT_SECONDS

    def save(self, model: Model) -> None:
        """Start saving, and return at once."""
        self._saved_at = time.monotonic()
        self._saving = self._saver.submit(self._write, model)

    def close(self) -> None:
        """Wait for the file, so that it cannot replace a newer one."""
        self._saver.shutdown()

    def _write(self, model: Model) -> None:
        try:
            model.save(self._path)
        except DecodingError as error:
            self.note_change()
            self._warn(f"What the decoder has learned is not being saved. {error}")
