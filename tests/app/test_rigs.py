"""The real command on the rigs that differ most: a trigger input with one wire, and a board."""

import os

import pytest

from app.engine.events import Decision
from app.runs.folders import runs_in
from app.runs.stored import open_run
from app.session.demo import _demo_config


def test_one_wire_gets_every_trigger_and_times_uncued_trials(terminal, plug_in):
    box, port = plug_in()
    config = terminal.config(triggers={"serial": port, "box": "biosemi"})
    terminal.simulate("--amplifier", "liveamp-wire")
    checks = terminal.json("check", "--config", config, "--headless")["checks"]
    (triggers,) = (check for check in checks if check["name"] == "triggers")
    assert (triggers["status"], triggers["detail"][:8]) == ("pass", "12 of 12")
    assert list(os.read(box, 100)) == [255] * 12

    spell = terminal.start(
        "spell", "--subject", "S", "--config", config, "--decoder", "fbcca", "--headless"
    )
    for _ in range(3):
        terminal.read_until(spell, "[")
    terminal.interrupt(spell)
    terminal.finish(spell, status=130)
    (run,) = runs_in(terminal.folder / "recordings" / "S")
    decisions = [event for event in open_run(run.path).events if isinstance(event, Decision)]
    assert [(each.fault, each.hardware) for each in decisions[:3]] == [(None, True)] * 3


def test_a_calibration_on_the_synthetic_board_runs_to_its_end(terminal):
    pytest.importorskip("brainflow")
    config = terminal.config(eeg={"board": "synthetic"}, calibration={"blocks": 1})
    result = terminal.json("calibrate", "--subject", "S", "--config", config, "--headless")
    assert (result["trials"], result["simulated"]) == (4, True)


def test_the_demo_leaves_a_configured_board_closed(tiny):
    config = tiny.changed(eeg={"board": "synthetic"})
    assert _demo_config(config, None).eeg.board is None
