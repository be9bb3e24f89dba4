"""The calibration's rest with open and with closed eyes."""

import numpy as np
import pytest

import app
from app.engine.events import Rested
from app.runs.folders import runs_in
from app.runs.stored import open_run
from app.session.calibration_run import rest_seconds
from decoding import load_model


@pytest.mark.parametrize(
    ("preset", "seconds"),
    [("words40", 6), ("jfpm40", 0), ("jfpm12", 0), ("sjfpm120", 0), ("single16", 0)],
)
def test_only_a_decoder_that_learns_from_it_asks_for_rest(preset, seconds):
    config = app.load_config(preset)
    assert rest_seconds(config, simulated=False) == seconds
    assert rest_seconds(config.changed(calibration={"rest": 0}), simulated=False) == 0


def test_the_rest_is_recorded_and_reaches_the_model(terminal):
    config = terminal.config(calibration={"blocks": 1, "rest": 1.7}, decoder={"name": "likelihood"})
    terminal.simulate()
    _, said = terminal.run("calibrate", "--config", config, "--subject", "S01", "--headless")
    assert said.index("open eyes") < said.index("closed eyes") < said.index("the eyes may open")
    (run,) = runs_in(terminal.folder / "recordings" / "S01")
    rests = [event for event in open_run(run.path).events if isinstance(event, Rested)]
    assert [(one.eyes, one.seconds) for one in rests] == [("open", 1.7), ("closed", 1.7)]
    model = load_model(run.model)
    trials = model.calibration
    assert trials.rest.shape == (4, *trials.X.shape[1:])
    assert np.array_equal(app.read_epochs(run.path).rest, trials.rest)
    # No flicker ran in the pieces that were cut.
    evidence = model.fit().stream().update(trials.rest)
    assert np.median(evidence.logits.max(axis=1) - evidence.idle) < 1
