"""One run at a time for a participant."""

import subprocess
import sys

import pytest

from app.errors import UsageError
from app.participants.claim import claiming, is_claimed

HOLDER = """
import pathlib, sys
from app.participants.claim import claiming
with claiming(pathlib.Path(sys.argv[1]), "spelling") as claim:
    print(claim.new_folder().path.name, flush=True)
    input()
"""


def test_a_second_run_is_refused_by_name_until_the_first_is_dead(tmp_path):
    home = tmp_path / "Zoë"
    command = [sys.executable, "-c", HOLDER, str(home)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        name = first.stdout.readline().decode().strip()
        assert is_claimed(home)
        with pytest.raises(UsageError, match=f"Zoë is in a run already: {name}"):
            claiming(home, "calibration").__enter__()
        with claiming(tmp_path / "another", "spelling"):
            first.kill()
    assert not is_claimed(home)
    with claiming(home, "calibration"):
        assert is_claimed(home)


def test_a_run_that_never_began_leaves_no_folder(tmp_path):
    with claiming(tmp_path / "recordings" / "new", "spelling"):
        pass
    assert not list(tmp_path.iterdir())
