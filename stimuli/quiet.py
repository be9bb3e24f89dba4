"""Keeping PsychoPy off standard output, which belongs to the program's results."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout


@contextmanager
def quiet_psychopy() -> Iterator[None]:
    """Import and set up PsychoPy inside this. Only its errors are logged, to standard error."""
    with redirect_stdout(sys.stderr):
        from psychopy import logging

        # The log is flushed at exit, by when a stand-in for standard error may have been closed.
        logging.console.stream = sys.__stderr__ or sys.stderr
        logging.console.setLevel(logging.ERROR)
        yield
