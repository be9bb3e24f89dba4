"""run_speller.py from a Python that has no packages, with stand-ins for pip and uv.

``.ci/run`` makes its own environment with the real ones.
"""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import run_speller

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-ins are shell scripts")

#: Notes each call, and makes an environment whose Python prints its arguments.
UV = f"""#!/bin/sh
[ "$1" = --version ] && echo "{run_speller.UV}" && exit
echo "$@" >> calls
if [ "$1" = venv ]; then
    mkdir -p .speller/env/bin
    printf '#!/bin/sh\\nshift; printf "%%s|" "$@"; exit 7' > .speller/env/bin/python
    chmod +x .speller/env/bin/python
elif [ "$TROUBLE" = offline ]; then
    echo "error: no route to the index"; exit 2
elif [ "$TROUBLE" = slow ]; then
    exec sleep 60
fi
"""


class Clone:
    def __init__(self, path):
        self.path = path
        uv = path / ".speller" / "uv" / "bin" / "uv"
        uv.parent.mkdir(parents=True)
        uv.write_text(UV)
        uv.chmod(0o755)
        for name in ("run_speller.py", "pyproject.toml", "constraints.txt"):
            shutil.copy(run_speller.ROOT / name, path)
        for name in ("pip3", "mkdir", "chmod", "sleep"):
            (uv.parent / name).symlink_to(shutil.which("echo" if name == "pip3" else name))

    def start(self, *arguments, trouble=""):
        return subprocess.Popen(
            [sys.executable, "-S", self.path / "run_speller.py", *arguments],
            env={"PATH": str(self.path / ".speller/uv/bin"), "TROUBLE": trouble},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, *arguments, **options):
        with self.start(*arguments, **options) as process:
            return *process.communicate(), process.returncode

    def calls(self):
        """What uv was asked since the last look."""
        file = self.path / "calls"
        lines = file.read_text().splitlines() if file.exists() else []
        file.unlink(missing_ok=True)
        return lines


@pytest.fixture
def clone(tmp_path):
    return Clone(tmp_path / "Mes expériences")


def test_the_first_run_says_what_it_installs_and_later_ones_go_straight_on(clone):
    output, said, status = clone.run("spell", "--text", "a b")
    assert (output, status) == ("spell|--text|a b|", 7)
    assert "Your own Python is not changed" in said
    _, installing = clone.calls()
    assert f"--python {clone.path}/.speller/env/bin/python" in installing
    assert installing.endswith("--editable . --only-binary :all:")

    assert clone.run("demo") == ("demo|", "", 7)
    assert clone.calls() == []


def test_extras_are_kept_through_an_upgrade_and_a_move(clone):
    assert clone.run("install", "bids")[2] == 0
    clone.calls()
    with (clone.path / "constraints.txt").open("a") as pins:
        pins.write("newer==2\n")
    clone.run("test")
    (upgrade,) = clone.calls()
    assert upgrade.endswith(".[bids] --group dev")

    clone.path = Path(shutil.move(clone.path, clone.path.with_name("elsewhere")))
    clone.run("demo")
    calls = clone.calls()
    assert [call.split()[0] for call in calls] == ["venv", "pip"]
    assert calls[1].endswith(".[bids] --group dev")


def test_a_failed_set_up_gives_one_message_and_can_be_run_again(clone):
    output, said, status = clone.run("demo", trouble="offline")
    assert (output, status) == ("", 1)
    assert "no route to the index" in said
    assert said.endswith("Then run the same command again.\n")
    assert "Traceback" not in said
    assert clone.run("demo")[0] == "demo|"


def test_an_interrupted_set_up_starts_afresh(clone):
    with clone.start("demo", trouble="slow") as process:
        next(line for line in process.stderr if "Installing the packages" in line)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().strip().startswith("The set-up was interrupted.")
    (clone.path / ".speller/env/half-installed").touch()
    assert clone.run("demo")[0] == "demo|"
    assert not (clone.path / ".speller/env/half-installed").exists()


def test_an_unknown_extra_is_refused_before_anything_is_installed(clone):
    assert "no extra 'bid'. Choose from: bids" in clone.run("install", "bid")[1]
    assert clone.calls() == []


def test_a_python_with_the_dependencies_but_not_the_project_is_not_used(monkeypatch):
    assert run_speller.can_run_here(tests=False)
    monkeypatch.setattr(run_speller, "is_installed", lambda name: name != "ssvep-speller")
    assert not run_speller.can_run_here(tests=False)


@pytest.mark.parametrize(
    ("requirement", "met"), [("numpy>=2.0", True), ("numpy>=99", False), ("no-such[a]", False)]
)
def test_a_package_that_is_too_old_counts_as_missing(requirement, met):
    assert run_speller.is_installed(requirement) == met
