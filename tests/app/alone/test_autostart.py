"""Turning the start at log-in on and off, in a home folder of the test's own."""

import plistlib
import shutil
import sys
from pathlib import Path

import pytest

from app.participants.autostart import Autostart, note_consent
from app.participants.login import login_entry

ON = "autostart", "--on", "--subject", "Zoë"
AWKWARD = '/a b/100% $HOME/`x`/it\'s "é"\\/python'


@pytest.fixture
def home(tmp_path, account):
    note_consent(home := tmp_path / "recordings" / "Zoë", Path("a-run"))
    return home


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_the_files_of_version_1_open(speller, home, account):
    stored = Path(__file__).parents[1] / "stored" / "autostart-1"
    shutil.copy(stored / "consent.json", home)
    speller(*ON, "--yes")
    shutil.copy(stored / "autostart.json", next(account.rglob("autostart.json")))
    assert Autostart.in_effect().participant.name == "S01"


def test_it_is_turned_on_after_a_warning_and_off_by_one_command(speller, home, account):
    assert "nobody at the keyboard" in " ".join(speller(*ON, status=2)[1].split())
    assert not files(account)
    assert speller(*ON, "--yes", "--json")[0] == {"on": True, "subject": "Zoë"}
    assert login_entry([sys.executable]).path in files(account)

    shutil.copytree(home, home.with_name("Max"))
    assert "Zoë" in speller("autostart", "--on", "--subject", "Max", "--yes", status=2)[1]
    assert speller("autostart", "--off", "--json")[0] == {"on": False, "subject": None}
    assert not files(account)
    assert "is off" in speller("autostart", "--run", status=2)[1]


def test_it_needs_an_earlier_consent_and_a_board_that_can_call(speller, home, account):
    assert "calls for help" in speller(*ON, "--yes", "--config", "jfpm40", status=2)[1]
    (home / "consent.json").unlink()
    assert "agrees to the flicker" in speller(*ON, "--yes", status=2)[1]
    assert not files(account)


def test_a_damaged_permission_starts_nothing_and_can_be_turned_off(speller, home, account):
    speller(*ON, "--yes")
    next(account.rglob("autostart.json")).write_text('{"version": 1, "ho')
    assert "is damaged" in speller("autostart", "--run", status=2)[1]
    speller("autostart", "--off")
    assert not files(account)


def test_each_systems_entry_keeps_an_awkward_path_whole(account):
    command = [AWKWARD, "-m"]
    entries = {system: login_entry(command, system) for system in ("linux", "darwin", "win32")}
    assert all(entry.path.is_relative_to(account) for entry in entries.values())
    assert plistlib.loads(entries["darwin"].content)["ProgramArguments"] == command
    assert entries["linux"].content.decode().splitlines()[-1] == (
        r"""Exec="/a b/100%% \\$HOME/\\`x\\`/it's \\"é\\"\\\\/python" "-m" """.strip()
    )
    windows = login_entry([r"C:\Zoë & 5%\python.exe"], "win32").content.decode()
    assert windows.endswith('/min "C:\\Zoë & 5%%\\python.exe"\r\n')
