"""c-VEP through the whole program: configuration, live runs, replay, report and export."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from app import read_epochs
from app.config import dump_config, load_config, parse_config
from app.config.codes import codes_of
from app.engine.events import Ended
from app.errors import UsageError
from app.rig.rig import heed_screen
from app.runs.stored import open_run
from app.training.models import configured, new_model
from decoding import load_epochs

ROWS = [[0, 1, 1, 0], [0, 0, 1, 1], [1, 0.5, 0, 0]]


@pytest.fixture
def load(tmp_path):
    def load(codes):
        (tmp_path / "rig.yaml").write_text(f"extends: gold40\ncodes: {codes}", encoding="utf-8")
        return load_config(tmp_path / "rig.yaml")

    return load


@pytest.mark.parametrize(
    "text",
    [
        b"0110\n0011\n1 0.5 0 0",
        b"\xef\xbb\xbf0,1,1,0\r\n0,0,1,1,\r\n1,0.5,0,0\r\n\r\n",
        b"# from numpy\n0.0e+00 1.0e+00 1 0\n0;0;1;1\n1\t.5\t0\t0",
    ],
)
def test_a_table_is_read_from_a_file_and_recorded_without_it(text, load, tmp_path):
    (tmp_path / "codes.csv").write_bytes(text)
    recorded = dump_config(load("{sequences: codes.csv, frame_rate: 30}"))
    (tmp_path / "codes.csv").unlink()
    arrays = parse_config(recorded, "config.yaml").codebook.to_arrays()
    assert (arrays["codes"].tolist(), arrays["frame_rate"]) == (ROWS, 30)


def test_a_table_brings_its_frame_rate_from_an_epoch_file(load, tmp_path):
    np.savez(tmp_path / "eeg.npz", codes=ROWS, frame_rate=120)
    assert codes_of(load("{sequences: eeg.npz}").codebook).describe().endswith("frames at 120 Hz")
    with pytest.raises(UsageError, match="frame rate of 120 Hz"):
        load("{sequences: eeg.npz, frame_rate: 60}")


@pytest.mark.parametrize(
    ("codes", "message"),
    [
        ("{sequences: gould}", "line 2: .*'gould', which is not gold or m-sequence"),
        ("{sequences: rig.yaml}", "Row 1 of codes.sequences must be digits"),
        ("{sequences: [0110, 0011]}", "at least 3 codes"),
        ("{sequences: [0110, 0011, 011]}", "Row 3 .* has 3 frames"),
        ("{sequences: [0110, 0011, 0110]}", "Row 3 .* same as row 1"),
        ("{sequences: [0110, 0011, 1111]}", "Row 3 .* never changes"),
        ("{sequences: [0110, 0011, 1 -1 1 -1]}", "luminance -1"),
        ("{sequences: [0110, 0011, 1 nan 1 0]}", "luminance nan"),
        ("{freqs: [8, 10, 12]}", "set codes.sequences to null"),
        ("{count: 64}", "codes.count must be 3 to 63"),
        ("{count: 20, fixed: true}", "40 keys need 40 codes"),
        ("{bits: 4}", "5, 6 or 7"),
        ("{frame_rate: 0}", "frame_rate must be"),
        ("{sequences: m-sequence, shift: 0}", "codes.shift must be"),
        ("{sequences: m-sequence, shift: 4, count: 17}", "codes.count must be 3 to 16"),
        ("{waveform: triangle}", "'sine' or 'square'"),
    ],
)
def test_bad_codes_get_one_message(codes, message, load):
    with pytest.raises(UsageError, match=message):
        load(codes)


def test_no_setting_lets_a_sequence_run_on_a_screen_that_cannot_show_it():
    config = load_config("gold40").changed(display={"allow_bad_timing": True})
    display = SimpleNamespace(refresh=144.0, vsync=True)
    with pytest.raises(UsageError, match=r"144\.00 Hz, so it cannot show .* 60 Hz or a multiple"):
        heed_screen(display, config, simulated=False)


def test_a_model_knows_the_waveform_and_colours_that_it_was_made_with():
    usual = load_config("words4")
    green = usual.changed(codes={"waveform": "square"}, display={"colours": ("black", "lime")})
    model = new_model(green, channels=["Oz"], sfreq=250, refresh=60)
    assert not configured(model, green, decoder=None)[1]
    [warning] = configured(model, usual, decoder=None)[1]
    assert "calibrated with square waves in black and lime" in warning


def test_a_decoder_that_needs_frequencies_is_refused_before_any_flicker(terminal):
    options = "--config", terminal.config({"extends": "gold40"}), "--decoder", "likelihood"
    _, error = terminal.run("demo", "--headless", *options, status=2)
    assert "likelihood needs codes that have a frequency" in error
    assert not list(terminal.folder.rglob("*.xdf"))


def test_real_eeg_is_written_live_with_no_cue_and_all_else_follows(data, terminal, speller):
    eeg = data / "cvep" / "thielen20-s01.npz"
    config = terminal.config(
        {"extends": "gold40", "codes": {"sequences": str(eeg)}},
        timing={"gaze_shift": 0.3, "reading": 0, "calibration_flicker": 2},
        calibration={"targets": 6},
    )
    options = "--config", config, "--from", eeg, "--blocks", 1, "--free", "--text", "hi"
    live = terminal.json("demo", "--headless", *options)
    assert live["text"].lower().strip() == "hi"
    again = speller("replay", live["folder"], "--json")[0]
    assert (again["text"], again["differences"]) == (live["text"], 0)

    spelling = terminal.folder / live["folder"]
    [calibration] = spelling.parent.glob("*-calibration")
    assert read_epochs(calibration).codes.matches(load_epochs(eeg).codes)
    ended = [event for event in open_run(calibration).events if isinstance(event, Ended)]
    assert [len(one.missed) for one in ended] == [one.dropped for one in ended]
    for run in (calibration, spelling):
        speller("report", run)
        page = (run / "report.html").read_text(encoding="utf-8")
        assert ("to a single flash" if run == calibration else "Learned response") in page
        assert "Spectra" not in page
        assert "nan" not in page.split()

    speller("export", calibration, "--bids", terminal.folder / "bids")
    [sidecar] = (terminal.folder / "bids").rglob("*_eeg.json")
    described = json.loads(sidecar.read_text(encoding="utf-8"))["Speller"]
    assert np.array_equal(described["Codes"], load_epochs(eeg).sequences.frames)
    assert described["FrameRate"] == 60
