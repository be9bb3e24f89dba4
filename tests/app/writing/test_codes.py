"""A codebook apart from the keys: in a configuration, on the screen, and in a live run."""

import csv
import re

import numpy as np
import pytest

from app import read_epochs
from app.config import load_config
from app.engine.events import Announced
from app.errors import UsageError
from app.runs.advice import advice_on_codes
from app.runs.stored import open_run
from app.writing.cues import Cues
from stimuli.stimulation import SCAN, Stage
from stimuli.window.layout import lay_out

FREQS = [8, 10, 12, 15]
FOUR = load_config("words40").changed(codes={"freqs": FREQS})


@pytest.mark.parametrize(
    ("codes", "message"),
    [
        ("{freqs: [8, 10]}", "line 2: A board needs at least 3 codes"),
        ("{freqs: [8, 10, 10]}", "Codes 2 and 3 both flicker at 10 Hz"),
        ("{freqs: [8, 10, 12], phases: [0]}", "codes.phases has 1 values"),
        ("{phases: [0, 1, 0]}", "needs codes.freqs"),
        ("{freqs: [8, 10, 12], fixed: true}", "40 keys need 40 codes"),
    ],
)
def test_codes_that_cannot_work_get_one_message(tmp_path, codes, message):
    (tmp_path / "rig.yaml").write_text(f"extends: words40\ncodes: {codes}\n")
    with pytest.raises(UsageError, match=message):
        load_config(tmp_path / "rig.yaml")


def test_only_the_plain_boards_keep_their_codes():
    names = "jfpm40", "sjfpm120", "single16", "words4", "words40", "pinyin120"
    assert [load_config(name).codes_move for name in names] == [False] * 3 + [True] * 3


def test_a_codes_light_has_one_phase_in_every_row():
    table = Stage(FOUR.keyboard, FOUR.codebook).stimulation([3] * 40, refresh=60, seconds=1).table
    rows = np.array([key.centre[1] / 1080 for key in lay_out(FOUR.keyboard, (1920, 1080)).keys])
    seen = np.arange(60)[:, None] / 60 + (rows - 0.5) * SCAN / 60
    assert table == pytest.approx((1 + np.sin(2 * np.pi * 15 * seen)) / 2)
    assert np.ptp(table, axis=1).max() > 0.4


def test_a_code_on_its_own_key_is_drawn_as_ever_and_a_still_key_not_at_all():
    config = load_config("jfpm40")
    stage, keyboard = Stage(config.keyboard, config.codebook), config.keyboard
    table = stage.stimulation([*range(39), None], refresh=60, seconds=1).table
    angles = 2 * np.pi * np.outer(np.arange(60) / 60, keyboard.freqs) + keyboard.radians
    assert table[:, :39] == pytest.approx((1 + np.sin(angles[:, :39])) / 2)
    assert np.isnan(table[:, 39]).all()


def test_a_calibration_shows_each_code_at_varied_places():
    cues = Cues(FOUR, Stage(FOUR.keyboard, FOUR.codebook))
    placed = [cues.place(code) for code in [0, 1, 2, 3] * 10]
    assert all(cue.codes[cue.key] == cue.code for cue in placed)
    assert len({cue.key for cue in placed}) == 40
    assert max(np.bincount(cue.codes).max() for cue in placed) <= 17


@pytest.mark.parametrize(
    ("board", "strengths", "said", "unsaid"),
    [
        ("words40", [0.2, 2, 2.5, 1], "avoid 8 Hz.*on words12 or words4", "faster"),
        ("words40", [20, 25, 30, 22], "strongest at 10 and 12 Hz", "words"),
        ("words4", [20, 25, 30, None], "faster on words40", "15"),
    ],
)
def test_the_advice_names_codes_and_key_sizes(board, strengths, said, unsaid):
    advice = advice_on_codes(load_config(board).changed(codes={"freqs": FREQS}), strengths)
    assert re.search(said, advice)
    assert unsaid not in advice


def test_forty_keys_are_written_live_on_four_codes_and_every_tool_knows_the_codes(
    terminal, speller
):
    config = terminal.config(
        {"extends": "words40", "codes": {"freqs": FREQS}},
        timing={"gaze_shift": 0.3, "reading": 0, "flicker": 1.2},
    )
    options = "--config", config, "--blocks", 3, "--free", "--text", "hi"
    live = terminal.json("demo", "--headless", *options)
    assert live["text"].lower().strip() == "hi"
    assert live["flickers_per_selection"] > 1.5
    assert len(live["strengths"]) == 4
    again = speller("replay", live["folder"], "--json")[0]
    assert (again["text"], again["differences"]) == (live["text"], 0)
    _, error = speller("replay", live["folder"], "--decoder", "etrca", status=2)
    assert "gives only scores" in error

    spelling = terminal.folder / live["folder"]
    shown = [event.codes for event in open_run(spelling).events if isinstance(event, Announced)]
    assert len(set(shown)) > 3
    [calibration] = spelling.parent.glob("*-calibration")
    epochs = read_epochs(calibration)
    assert np.bincount(epochs.y).tolist() == [3] * 4
    with (calibration / "trials.csv").open(encoding="utf-8-sig") as file:
        assert len({row["cued"] for row in csv.DictReader(file)}) >= 12
    for run in (calibration, spelling):
        figures = speller("report", run, "--json")[0]
        assert figures["accuracy"] in (1, None)
        assert "The response is strongest at" in (run / "report.html").read_text(encoding="utf-8")
