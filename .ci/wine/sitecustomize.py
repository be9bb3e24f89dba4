"""Stands in for what Wine 8 lacks. ``.ci/windows`` puts it into the Windows Python."""

import _winapi
import os
import sys
import time

# Wine has no CopyFile2, and shutil copies by itself where that is missing.
del _winapi.CopyFile2
# Nor has it PssCaptureSnapshot, with which Python looks for a process's parent.
os.getppid = lambda: 0
# Windows' time of day ticks 64 times a second. Dask waits for ever to see it stand still.
time.time = lambda: time.time_ns() * 64 // 10**9 / 64


def _refuse_link(*arguments: object, **options: object) -> None:
    """Wine makes no link and reports success. Windows refuses one to an ordinary user."""
    raise OSError(22, "A required privilege is not held by the client", None, 1314)


os.symlink = _refuse_link

# The installer's last step compiles 9,000 files, which would take Wine a quarter of the whole run.
# Python compiles those that are used.
if "compileall" in sys.orig_argv:
    os._exit(0)
