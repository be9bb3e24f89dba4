"""One run at a time for each participant, since two would overwrite each other's words and text."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from app.errors import UsageError
from app.runs.folders import RunFolder

#: The system holds the lock for a process, and so drops it however that ends. The note beside it
#: only names the holder, since Windows lets nobody read a locked file.
_LOCK, _NOTE = ".run.lock", ".run.txt"
#: Long enough to outwait someone who only asks whether the lock is held.
_PATIENCE = 0.5


class Claim:
    """A run's hold on a participant's folder. Made by `claiming`."""

    def __init__(self, home: Path, task: str) -> None:
        self._home, self._task = home, task
        self._note(f"a {task} run that began at {datetime.now():%H:%M}")

    def new_folder(self) -> RunFolder:
        """Make the run's folder, by which a second run is told of this one."""
        folder = RunFolder.create(self._home, self._task)
        self._note(folder.path.name)
        return folder

    def _note(self, name: str) -> None:
        with suppress(OSError):  # the lock holds on a full disk too
            (self._home / _NOTE).write_text(f"{name} (process {os.getpid()})", encoding="utf-8")


@contextmanager
def claiming(home: Path, task: str) -> Iterator[Claim]:
    """Hold a participant's folder for a run, or raise ``UsageError`` if another run has it."""
    made = [folder for folder in (home, *home.parents) if not folder.exists()]
    home.mkdir(parents=True, exist_ok=True)
    lock = FileLock(home / _LOCK)
    try:
        lock.acquire(_PATIENCE)
    except Timeout:
        raise UsageError(
            f"{home.name} is in a run already: {_holder(home)}. Stop that one first, with Escape "
            "in its window."
        ) from None
    try:
        yield Claim(home, task)
    finally:
        with suppress(OSError):
            (home / _NOTE).unlink()
        lock.release()
        with suppress(OSError):  # a run that never began leaves no new participant behind
            if made and not any(path.name != _LOCK for path in home.iterdir()):
                (home / _LOCK).unlink(missing_ok=True)
                for folder in made:
                    folder.rmdir()


def is_claimed(home: Path) -> bool:
    """Whether a run holds this participant's folder now."""
    if not (home / _LOCK).exists():
        return False
    try:
        with FileLock(home / _LOCK, timeout=0):
            return False
    except OSError as error:
        return isinstance(error, Timeout)


def _holder(home: Path) -> str:
    with suppress(OSError):
        if note := (home / _NOTE).read_text(encoding="utf-8", errors="replace"):
            return note[:200]
    return "one that could not leave its name"
