"""What goes wrong before and during a live run."""

import json
import os
import signal
import sys
import time

import psutil
import pytest

from acquisition import local_clock
from app.engine.trials import trials_of
from app.runs.folders import runs_in
from app.runs.stored import open_run

#: The exit status of a process that was killed.
KILLED = 1 if sys.platform == "win32" else -9


def start_calibration(terminal, *, config=None, **options):
    arguments = "--subject", "S", "--headless", "--json", "--config", config or terminal.config()
    return terminal.start("calibrate", *arguments, **options)


def only_run(terminal):
    (run,) = runs_in(terminal.folder / "recordings" / "S")
    return run


def acquisition_process(display):
    children = psutil.Process(display.pid).children(recursive=True)
    return next(child for child in children if "spawn_main" in " ".join(child.cmdline()))


def assert_nothing_is_left(terminal, *, but=()):
    # On Windows a command is a launcher with Python as its child.
    spared = {*but, *(one.pid for pid in but for one in psutil.Process(pid).children(True))}
    psutil.wait_procs([one for one in terminal.processes() if one.pid not in spared], timeout=20)
    assert {process.pid for process in terminal.processes()} == spared


@pytest.mark.parametrize(
    ("victim", "status"),
    [
        ("ctrl-c", 130),
        pytest.param("display", KILLED, marks=pytest.mark.slow),
        ("acquisition", 1),
        ("both", KILLED),
    ],
)
def test_however_a_run_ends_its_recording_is_kept(terminal, lsl, speller, victim, status):
    simulator = terminal.simulate()
    display = start_calibration(terminal)
    terminal.read_until(display, "Block 1 of 2 done")
    ended = local_clock()
    if victim == "ctrl-c":
        terminal.interrupt(display)
    else:
        processes = {"acquisition": acquisition_process(display), "display": display}
        for name, process in processes.items():
            if victim in (name, "both"):
                process.kill()
    terminal.finish(display, status=status)
    assert_nothing_is_left(terminal, but=[simulator.pid])

    run = only_run(terminal)
    *_, last_chunk = open_run(run.path).parts[0].recording.packets()
    assert last_chunk.stamps[-1] > ended - 1
    if victim == "both":
        arguments = "--model", "left.npz", "--decoder", "likelihood", "--json"
        assert speller("train", run.path, *arguments)[0]["trials"] == 4
    if victim in ("display", "both"):
        resumed = terminal.json("calibrate", "--resume", run.path, "--headless")
        assert (resumed["trials"], len(run.recordings)) == (8, 2)
        assert run.model.is_file()


def test_a_calibration_that_leaves_no_model_fails(terminal):
    terminal.simulate()
    config = terminal.config(calibration={"blocks": 1, "targets": 2}, decoder={"name": "etrca"})
    result = json.loads(terminal.finish(start_calibration(terminal, config=config), status=1)[0])
    assert (result["model"], result["complete"]) == (None, True)


@pytest.mark.slow
def test_a_demo_ends_with_its_simulator(terminal):
    demo = terminal.start("demo", "--headless", "--config", terminal.config())
    terminal.read_until(demo, "EEG:")
    acquisition_process(demo).kill()  # the only child so far is the simulator
    _, errors = demo.communicate(timeout=100)
    assert demo.returncode in (1, 2)
    assert "Traceback" not in errors
    assert_nothing_is_left(terminal)


def test_a_run_waits_for_its_amplifier_and_its_trigger_cable(terminal, plug_in, tmp_path):
    simulator = terminal.simulate("--amplifier", "actichamp")
    cable = tmp_path / "cable"

    def connect():
        box, port = plug_in()
        cable.unlink(missing_ok=True)
        cable.symlink_to(port)
        return box

    box = connect()
    config = terminal.config(triggers={"serial": str(cable)}, calibration={"blocks": 3})
    display = start_calibration(terminal, config=config)
    terminal.read_until(display, "Block 1 of 3 done")
    simulator.kill()
    terminal.read_until(display, "Waiting for EEG")
    terminal.simulate("--amplifier", "actichamp")
    terminal.read_until(display, "Block 2 of 3 done")
    os.close(box)
    terminal.read_until(display, "Waiting for the trigger port")
    connect()

    result = json.loads(terminal.finish(display)[0])
    assert result["trials"] == 12
    assert result["accuracy"] > 0.8
    assert any("stalled" in warning for warning in result["warnings"])


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a signal that stops a process")
def test_a_frozen_screen_has_its_trial_repeated(terminal):
    terminal.simulate()
    config = terminal.config(timing={"flicker": 0.6, "gaze_shift": 0.05})
    display = start_calibration(terminal, config=config)
    terminal.read_until(display, "Calibration:")
    for _ in range(20):  # let it run for a tenth of the time
        display.send_signal(signal.SIGSTOP)
        time.sleep(0.3)
        display.send_signal(signal.SIGCONT)
        time.sleep(0.03)
    assert json.loads(terminal.finish(display)[0])["trials"] == 8
    spoiled = [trial.spoiled for trial in trials_of(open_run(only_run(terminal).path).events)]
    assert "dropped frames" in spoiled


def test_a_full_disk_stops_the_run_and_keeps_what_was_written(terminal):
    resource = pytest.importorskip("resource", reason="needs a limit on file size")
    terminal.simulate()
    display = start_calibration(
        terminal, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
    )
    _, errors = terminal.finish(display, status=2)
    assert "free some space" in errors
    assert open_run(only_run(terminal).path).started


def test_without_a_stream_nothing_is_started(terminal):
    check = terminal.start("check", "--config", terminal.config(), "--headless", "--json")
    _, errors = terminal.finish(start_calibration(terminal), status=2)
    assert "speller simulate" in errors
    assert not (terminal.folder / "recordings").exists()
    streams, *_ = json.loads(terminal.finish(check, status=1)[0])["checks"]
    assert (streams["name"], streams["status"]) == ("streams", "fail")


def test_a_port_that_does_not_open_stops_the_run_before_it_starts(terminal):
    terminal.simulate()
    config = terminal.config(triggers={"serial": str(terminal.folder / "no-such-port")})
    assert (
        "no-such-port" in terminal.finish(start_calibration(terminal, config=config), status=2)[1]
    )
    assert not (terminal.folder / "recordings").exists()


def test_a_trigger_that_never_arrives_is_reported_at_the_first_trial(terminal):
    terminal.simulate()
    config = terminal.config(triggers={"lsl": False, "serial": "loop://"})
    _, errors = terminal.finish(start_calibration(terminal, config=config), status=2)
    assert "No trigger marked the onset" in errors
    assert len(trials_of(open_run(only_run(terminal).path).events)) == 1


def test_a_calibration_warns_of_a_wrong_sampling_rate(terminal):
    terminal.simulate()
    display = start_calibration(terminal, config=terminal.config(eeg={"sfreq": 256}))
    assert "set eeg.sfreq: 250" in terminal.read_until(display, "its time stamps show 250.0 Hz")
