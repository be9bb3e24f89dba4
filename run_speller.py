"""The ``speller`` command, straight from a clone.

    python run_speller.py demo             any command of ``speller``
    python run_speller.py test             the tests; further arguments go to pytest
    python run_speller.py install bids     add extras, or ``dev`` for the development tools

Where the dependencies are missing, they are first installed into the folder ``.speller`` of the
clone, and the command goes on there. This file therefore uses the standard library alone, and
runs on Python 3.8 and later.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".speller"
ENVIRONMENT = HOME / "env"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
#: Says what the environment holds. It is marked complete only after the last step.
RECEIPT = HOME / "receipt.json"
LOG = HOME / "setup.log"
#: The installer. It needs neither venv nor ensurepip, and can fetch a Python that fits.
UV = "uv==0.13.15"
PYTHONS = ">=3.11,<3.13"
PYTHON_FITS = (3, 11) <= sys.version_info < (3, 13) and sys.maxsize > 2**32


class SetupError(Exception):
    """The environment could not be made. The message gives cause and remedy."""


def main() -> None:
    """Run the command line in this Python if it has all that is needed, and else in our own."""
    command, *arguments = sys.argv[1:] or [""]
    if command == "install" or not can_run_here(tests=command == "test"):
        try:
            set_up({"install": arguments, "test": ["dev"]}.get(command, []))
        except KeyboardInterrupt:
            say("\nThe set-up was interrupted. Run the same command again to finish it.")
            sys.exit(130)
        except (SetupError, OSError) as error:
            sys.exit(f"The set-up failed. {error}\nThen run the same command again.")
        if command == "install":
            return
        if Path(sys.prefix).resolve() != ENVIRONMENT.resolve():
            hand_over([str(PYTHON), str(ROOT / "run_speller.py"), *sys.argv[1:]], own_variables())
    if command == "test":
        os.chdir(ROOT)
        arguments = arguments or ["-n", "4", "-m", "not slow"]
        hand_over([sys.executable, "-m", "pytest", *arguments], dict(os.environ))

    from app.cli import main as speller

    speller()


def can_run_here(*, tests: bool) -> bool:
    """Whether this Python has the project installed, and what the tests need."""
    if not (PYTHON_FITS and is_installed("ssvep-speller")):
        return False
    if not tests:
        return True
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    return all(map(is_installed, project["dependency-groups"]["dev"]))


def is_installed(requirement: str) -> bool:
    """Whether a package is there, and no older than the ``>=`` of a requirement without markers."""
    try:
        version = metadata.version(re.split(r"[^\w.-]", requirement)[0])
    except metadata.PackageNotFoundError:
        return False
    least = re.search(r">=([\d.]+)", requirement)
    if least is None or ";" in requirement:
        return True
    has, needs = ([*map(int, re.findall(r"\d+", each))] for each in (version, least[1]))
    return has >= needs


def set_up(extras: Sequence[str]) -> None:
    """Bring the clone's environment up to date, with these extras and those it had before."""
    project = (ROOT / "pyproject.toml").read_text("utf-8")
    section = project.partition("[project.optional-dependencies]")[2].partition("\n[")[0]
    known = [*re.findall(r"^([\w-]+) =", section, re.M), "dev"]
    for extra in extras:
        if extra not in known:
            raise SetupError(f"There is no extra {extra!r}. Choose from: {', '.join(known)}.")
    pins = (ROOT / "constraints.txt").read_text("utf-8")

    HOME.mkdir(exist_ok=True)
    with one_at_a_time():
        had = {}
        with suppress(OSError, ValueError):
            had = json.loads(RECEIPT.read_text("utf-8"))
        extras = sorted({*extras, *had.get("extras", ())} & set(known))
        wanted = {
            "version": 1,
            "root": str(ROOT),
            "requirements": hashlib.sha256((project + pins).encode()).hexdigest(),
            "extras": extras,
            "complete": True,
        }
        # An environment breaks when its clone is moved, or the Python under it is removed.
        sound = had.get("complete") and had.get("root") == str(ROOT) and PYTHON.exists()
        if sound and had == wanted:
            return
        RECEIPT.write_text(json.dumps({**had, "complete": False}), "utf-8")
        install(extras, afresh=not sound)
        RECEIPT.write_text(json.dumps(wanted), "utf-8")


def install(extras: Sequence[str], *, afresh: bool) -> None:
    """Fetch uv, make the environment if need be, and install the pinned dependencies into it."""
    say(
        f"Installing what the speller needs into {HOME} (about 0.8 GB).\n"
        "This takes a few minutes, once. Your own Python is not changed, and deleting that "
        "folder undoes it all."
    )
    LOG.write_text("")
    pip = find_pip()
    uv = fetch_uv(pip)
    variables = own_variables()
    # A failed set-up keeps its downloads for the next try, and a finished one leaves none.
    variables.setdefault("UV_CACHE_DIR", str(HOME / "downloads"))
    variables.setdefault("UV_PYTHON_INSTALL_DIR", str(HOME / "python"))
    # A lab that reaches packages through a mirror has told pip so, and uv does not look there.
    mirror = os.environ.get("PIP_INDEX_URL") or (
        pip and ask(*pip, "config", "get", "global.index-url")
    )
    if mirror:
        variables.setdefault("UV_DEFAULT_INDEX", mirror)

    if afresh:
        shutil.rmtree(ENVIRONMENT, ignore_errors=True)
        python = sys.executable if PYTHON_FITS else PYTHONS
        step(
            "Making the environment",
            [uv, "venv", "--no-project", "--python", python, str(ENVIRONMENT)],
            variables,
            remedy="Install the 64-bit Python 3.12, or let uv download it by going online.",
        )
    named = ",".join(extra for extra in extras if extra != "dev")
    step(
        "Installing the packages",
        [
            *(uv, "pip", "install", "--python", str(PYTHON), "--constraint", "constraints.txt"),
            *("--no-compile-bytecode", "--editable", f".[{named}]" if named else "."),
            *(("--group", "dev") if "dev" in extras else ("--only-binary", ":all:")),
        ],
        variables,
    )
    # Bytecode halves the time to start. Leaving out the packages' own tests saves 70 MB.
    say("  Compiling them ...")
    ask(str(PYTHON), "-Im", "compileall", "-qq", "-j0", "-x", r"[/\\]tests[/\\]", str(ENVIRONMENT))
    shutil.rmtree(HOME / "downloads", ignore_errors=True)
    say("The set-up is complete.")


def find_pip() -> list[str] | None:
    """The command of any pip that works. Some systems ship Python without it."""
    commands = [[sys.executable, "-m", "pip"], ["pip3"], ["pip"]]
    wheels = [Path(os.__file__).parent / "ensurepip" / "_bundled", Path("/usr/share/python-wheels")]
    commands += [
        [sys.executable, str(w / "pip")] for each in wheels for w in each.glob("pip-*.whl")
    ]
    return next((command for command in commands if ask(*command, "--version")), None)


def fetch_uv(pip: list[str] | None) -> str:
    """The path of uv: our own pinned copy, or without pip the one that the user has."""
    folder = HOME / "uv"
    uv = shutil.which("uv", path=os.pathsep.join(str(folder / each) for each in ("bin", "Scripts")))
    if uv and UV.partition("==")[2] in ask(uv, "--version"):
        return uv
    if pip is None:
        if uv := shutil.which("uv"):
            return uv
        raise SetupError(
            "It needs pip or uv, and found neither. On Debian or Ubuntu, run: "
            "sudo apt install python3-pip"
        )
    shutil.rmtree(folder, ignore_errors=True)
    # With --target, pip leaves the Python alone, so an externally managed one allows it too.
    options = ["--no-cache-dir", "--no-user", "--only-binary", ":all:", "--target", str(folder)]
    variables = {**os.environ, "PIP_REQUIRE_VIRTUALENV": "0"}
    step("Fetching the installer uv", [*pip, "install", *options, UV], variables)
    return str(next(path for path in folder.glob("*/uv*") if path.name in ("uv", "uv.exe")))


def step(
    title: str,
    command: Sequence[str],
    variables: dict[str, str],
    *,
    remedy: str = "Check the network, and that the disk has 2 GB free.",
) -> None:
    """Run one step of the set-up, whose output goes to the log."""
    say(f"  {title} ...")
    done = subprocess.run(
        command,
        cwd=ROOT,
        env=variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    with LOG.open("ab") as log:
        log.write(done.stdout)
    if done.returncode:
        last = done.stdout.decode(errors="replace").strip().splitlines()[-3:]
        last = last or [f"exit status {done.returncode}, and no message"]
        quoted = "".join(f"    {line.strip()}\n" for line in last)
        raise SetupError(f"{title} ended with:\n{quoted}All its output is in {LOG}.\n{remedy}")


def ask(*command: str) -> str:
    """What a command prints, or nothing if it is missing or fails."""
    try:
        output = subprocess.check_output(command, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return ""
    return output.decode(errors="replace").strip()


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """Wait for a set-up in another terminal. The system frees the lock however that one ends."""
    with (HOME / "lock").open("w") as file:
        if sys.platform == "win32":
            import msvcrt

            while True:
                with suppress(OSError):  # each try waits for ten seconds
                    msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
                    break
        else:
            import fcntl

            with suppress(OSError):  # some network drives have no locks
                fcntl.flock(file, fcntl.LOCK_EX)
        yield


def own_variables() -> dict[str, str]:
    """The environment variables, less those that would mix another Python's packages with ours."""
    return {k: v for k, v in os.environ.items() if k not in ("PYTHONHOME", "PYTHONPATH")}


def hand_over(command: Sequence[str], variables: dict[str, str]) -> None:
    """Go on as another program, which gets Ctrl-C and gives the exit status."""
    if os.name != "nt":
        os.execve(command[0], list(command), variables)
    # Windows cannot replace a process. Ctrl-C reaches both, and the other one acts on it.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    sys.exit(subprocess.call(command, env=variables))


def say(message: str) -> None:
    """Print to standard error, since standard output belongs to the command's results."""
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    main()
