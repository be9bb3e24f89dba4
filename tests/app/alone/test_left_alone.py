"""The real command in a real window, with a user who cannot press a key."""

import os
import shlex
import signal
import time

import psutil
import pytest

from app import replay
from app.runs.folders import runs_in
from app.runs.stored import open_run
from decoding import load_model


def begin(room):
    """A carer starts a run, and consents."""
    room.switch_on_amplifier()
    display = room.terminal.start("spell", "--subject", "S01")
    room.terminal.read_until(display, "warns of flicker")
    time.sleep(1)
    room.xdotool("key", "space")
    room.writes()
    return display


@pytest.mark.timeout(900)
def test_through_every_fault_the_user_writes_again_or_the_alarm_sounds(room, studio, speller):
    display = begin(room)
    run = runs_in(studio.home)[-1]
    assert not room.sounds()
    assert run.path.name in speller("spell", "--subject", "S01", status=2)[1]

    room.pop_up(3)
    room.writes()

    room.flat = True
    assert "electrodes" in room.alarm()
    room.flat = False
    room.writes()

    room.switch_off_amplifier()
    assert "No EEG" in room.alarm()
    room.switch_on_amplifier()
    room.writes()

    room.child(display, with_file=".xdf").kill()
    room.terminal.read_until(display, "The decoder works again")
    text = room.writes()["text"]
    assert not room.sounds()

    display.kill()
    killed = time.time()
    assert "stopped working" in room.alarm()
    assert (studio.home / "unfinished.txt").read_text().startswith(text)
    assert killed - run.model.stat().st_mtime < 30
    assert load_model(run.model).adapted
    stored = open_run(run.path)
    assert len(stored.parts) == 2
    rests = [event for event in stored.events if getattr(event, "reason", None) == "rest"]
    assert len(rests) >= 4

    assert replay(run.path).differences == 0

    path, room.terminal.environment["PATH"] = room.terminal.environment["PATH"], ""  # no player
    again = room.terminal.start("spell", "--subject", "S01")
    room.terminal.environment["PATH"] = path
    room.terminal.read_until(again, "the alarm will be silent")
    room.terminal.read_until(again, "warns of flicker")
    assert room.soon(lambda: not room.sounds())
    room.xdotool("key", "space")
    assert run.path.name in room.terminal.read_until(again, "was cut short")
    room.xdotool("key", "Escape")
    room.terminal.finish(again)
    room.soon(lambda: not room.terminal.processes())


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_a_full_disk_frozen_processes_and_a_closed_terminal(room, studio):
    display = begin(room)
    room.child(display, with_file=".xdf").rlimit(psutil.RLIMIT_FSIZE, (1000, 1000))
    room.terminal.read_until(display, "free some space")
    room.writes()

    room.child(display, with_file=".xdf").suspend()
    room.terminal.read_until(display, "seconds late")
    room.writes()

    display.send_signal(signal.SIGSTOP)
    assert "stopped working" in room.alarm()
    display.send_signal(signal.SIGCONT)
    room.writes()
    assert room.soon(lambda: not room.sounds())

    os.killpg(display.pid, signal.SIGHUP)
    assert "stopped working" in room.alarm()
    room.soon(lambda: room.xdotool("key", "space") or not room.terminal.processes())
    assert load_model(runs_in(studio.home)[-1].model).adapted


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_day_starts_alone_and_goes_on_after_a_crash(room, studio, speller, account):
    display = begin(room)
    room.xdotool("key", "Escape")
    room.terminal.finish(display)
    room.switch_off_amplifier()
    speller("autostart", "--on", "--subject", "S01", "--yes")

    (entry,) = account.rglob("*.desktop")
    command = shlex.split(entry.read_text().partition("Exec=")[2])
    account.joinpath("elsewhere").mkdir()
    day = psutil.Popen(command, cwd=account / "elsewhere", env=room.terminal.environment)
    assert "No EEG" in room.alarm()
    room.switch_on_amplifier()
    text = room.writes()["text"]

    room.child(day, with_file="log.txt").kill()
    restored = room.hears(lambda message: message["label"] == "continue")
    assert restored["text"].startswith(text)
    room.writes()
    runs = runs_in(studio.home)[-2:]
    for run in runs:
        assert next(e for e in open_run(run.path).events if e.type == "announced").probe

    room.xdotool("key", "Escape")
    assert day.wait(60) == 0
    room.soon(lambda: not room.terminal.processes())
