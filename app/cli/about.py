"""The command that prints what a bug report needs.

People paste it in public. So it quotes no path and no error's message, which may hold a name.
"""

import locale
import os
import platform
import re
import subprocess
import sys
import textwrap
from contextlib import suppress
from pathlib import Path

from app.cli import options
from app.cli.output import Printed, run_command

PROJECT = "ssvep-speller"
#: Programs whose last line describes a library of the system. Each runs in a process of its own,
#: since a broken driver may crash or hang it.
PROBES = {
    "liblsl": """
        from acquisition.lsl.config import library
        print("%d.%d" % divmod(library().library_version(), 100))
    """,
    "graphics": """
        import pyglet
        window = pyglet.window.Window(visible=False)
        info, screens = pyglet.gl.gl_info, window.display.get_screens()
        sizes = ", ".join(f"{screen.width} x {screen.height}" for screen in screens)
        print(f"{info.get_renderer()}; OpenGL {info.get_version()}; {sizes}")
    """,
    "sound": """
        import sounddevice
        outputs = sum(each["max_output_channels"] > 0 for each in sounddevice.query_devices())
        print(f"PortAudio; output devices: {outputs}")
    """,
}
PROBE_SECONDS = 60


def about(as_json: options.Json = False) -> None:
    """Print the versions and the system, for a bug report. Nothing in it is personal."""
    run_command(_describe, as_json=as_json)


def _describe() -> Printed:
    facts = {
        "speller": f"{_version(PROJECT)}{_commit()}",
        "python": f"{platform.python_version()}, {locale.getpreferredencoding()}",
        "system": f"{platform.platform()}, {platform.machine()}, {os.cpu_count()} processors",
        **{name: _probe(program) for name, program in PROBES.items()},
    }
    packages = _packages()
    listed = ", ".join(f"{name} {version}" for name, version in packages.items() if version)
    absent = ", ".join(name for name, version in packages.items() if not version)
    lines = facts | {"packages": listed, "absent": absent or "none"}
    summary = "\n".join(f"{name:<10}{value}" for name, value in lines.items())
    return Printed(summary, facts | {"packages": packages})


def _packages() -> dict[str, str | None]:
    """The version of each dependency and extra, or None where it is not installed."""
    from importlib.metadata import requires

    names = {re.split(r"[^\w.-]", requirement)[0] for requirement in requires(PROJECT) or ()}
    return {name: _version(name) for name in sorted({*names, "pyglet"})}


def _version(package: str) -> str | None:
    from importlib.metadata import PackageNotFoundError, version

    with suppress(PackageNotFoundError):
        return version(package)
    return None


def _commit() -> str:
    command = ["git", "--git-dir", str(Path(__file__).parents[2] / ".git"), "rev-parse", "HEAD"]
    with suppress(OSError, subprocess.CalledProcessError):
        commit = subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True)
        return f", commit {commit[:7]}"
    return ""


def _probe(program: str) -> str:
    command = [sys.executable, "-X", "utf8", "-c", textwrap.dedent(program)]
    try:
        done = subprocess.run(command, capture_output=True, timeout=PROBE_SECONDS)
    except subprocess.TimeoutExpired:
        return "does not answer"
    if done.returncode:
        kinds = re.findall(r"^[\w.]*?(\w*(?:Error|Exception))\b", done.stderr.decode("latin"), re.M)
        return f"not available ({kinds[0] if kinds else f'exit status {done.returncode}'})"
    return done.stdout.decode(errors="replace").strip().rpartition("\n")[2]
