import codecs
import math
import subprocess
import sys

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from app.config import chosen_decoder, dump_config, load_config, parse_config
from app.errors import UsageError
from app.runs.folders import RunFolder, subject_folder

PRESETS = ["jfpm40", "sjfpm120", "jfpm12", "single16", "words40", "words120", "pinyin120"]
PRESETS += ["words12", "words4", "yesno"]
SIX = """\
extends: jfpm40
keyboard: {rows: 2, columns: 3, freqs: [6.66, 7.5, 8.57, 10, 12, 15], phases: [0, 0, 0, 0, 0, 0],
  labels: [no, on, 1, 010, null, é]}
timing: {flicker: 4.5, gaze_shift: 0.5, latency: 0.14}
eeg: {channels: [O1, Oz, O2], mains: 60, trigger_channel: null, markers: {"6.66Hz": 1, 010: 2}}
decoder: {name: fbcca, stop: null}
"""


@pytest.fixture
def load(tmp_path):
    def load(text, name="rig.yaml"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_config(path)

    return load


@pytest.mark.parametrize(
    ("name", "shape", "freq", "phase"),
    [
        ("jfpm40", (5, 8), lambda r, c: 8 + c + 0.2 * r, lambda r, c: 0.5 * (5 * c + r)),
        ("sjfpm120", (6, 20), lambda r, c: 12 + 0.1 * (6 * c + r), lambda r, c: 0.35 * (6 * c + r)),
        ("jfpm12", (4, 3), lambda r, c: 9.25 + 2 * c + 0.5 * r, lambda r, c: 0.5 * r),
    ],
)
def test_the_presets_have_the_published_codes(name, shape, freq, phase):
    keyboard = load_config(name).keyboard
    rows, columns = np.indices(shape).reshape(2, -1)
    assert (keyboard.rows, keyboard.columns) == shape
    assert np.allclose(keyboard.freqs, freq(rows, columns))
    assert np.allclose(np.exp(1j * keyboard.radians), np.exp(1j * math.pi * phase(rows, columns)))


@pytest.mark.parametrize("name", PRESETS)
def test_a_dumped_configuration_reads_back_the_same(name):
    config = load_config(name)
    assert parse_config(dump_config(config), "dump") == config


def test_labels_and_markers_stay_as_typed(load):
    config = load(SIX)
    assert config.keyboard.labels == ("no", "on", "1", "010", "null", "é")
    assert config.eeg.markers == {"6.66Hz": 1, "010": 2}
    assert (config.eeg.mains, config.eeg.trigger_channel, config.decoder.stop) == (60, None, None)
    assert parse_config(dump_config(config), "dump") == config


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + SIX.encode(),
        SIX.encode("utf-16"),
        SIX.encode("utf-16-be"),
        SIX.replace("\n", "\r\n").encode(),
        SIX.replace(": ", ":\N{NO-BREAK SPACE}").encode(),
    ],
    ids=["mark", "utf-16", "utf-16 without a mark", "crlf", "pasted"],
)
def test_how_a_file_was_saved_changes_nothing(load, saved):
    assert load(saved, "mon café.yaml") == load(SIX)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("timing:\n  flickr: 1", r"line 2: unknown key 'timing.flickr'. Did you mean 'flicker'\?"),
        ("flicker: 1", "line 1: .* belongs under 'timing'"),
        ("timing:\n\tflicker: 1", "line 2: .* tabs"),
        ("timing:\n  flicker: 1\n  flicker: 2", "line 3: the key 'flicker' is repeated"),
        ("timing:\n  flicker: 0,5", "line 2: '0,5' has a decimal comma"),
        ("\ntiming: {flicker: 0,5}", "line 2: .* decimal comma"),
        ("keyboard:\n  freqs: [6,66, 7,5]", "line 2: .* decimal comma"),
        ("timing:\n  flicker: -1", "line 2: timing.flicker should be greater"),
        ("timing: {flicker: soon}", "line 1: timing.flicker should be a valid number"),
        ("eeg: {channels: Oz}", r"line 1: eeg.channels takes a list"),
        ("eeg: {mains: 55}", "line 1: eeg.mains should be"),
        ("keyboard: {rows: 2}", "line 1: A keyboard of 2 rows"),
        ("calibration: {targets: 41}", "there are 40 codes"),
        ("triggers: {lsl: false}", "No trigger would mark the onsets"),
        ("extends: jfpm4", "Did you mean 'jfpm40'"),
        ("extends: rig.yaml", "in a loop"),
        ("version: 2\nnew_section: 1", "version 2.* Upgrade"),
        ("# nothing", "the file is empty"),
        ("- a", "line 1: expected keys and values"),
        ("timing: [", "line 1: this is not valid YAML"),
        (b"keyboard: {labels: [\xff\x90\x01]}", "line 1: .* Save the file as UTF-8"),
        ("decoder: {options: {a: " + "[" * 5000, "nested more than"),
        ("decoder: {options: &a {a: *a}}", "expand too far"),
        ("#" * 300_000, "larger than"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_a_mistake_gets_one_message_with_its_line(load, text, message):
    with pytest.raises(UsageError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("[“Yes, please”, ‘I’m ok, thanks’, no]", ["Yes, please", "I’m ok, thanks", "no"]),
        (
            "\n  - room #4 now # ours\n  - Note: call me\n  - 'a #b'",
            ["room #4 now", "Note: call me", "a #b"],
        ),
    ],
)
def test_phrases_are_read_as_a_carer_types_them(load, text, phrases):
    for encoding in ("utf-8", "cp1252"):
        assert list(load(f"text:\n  phrases: {text}".encode(encoding)).text.phrases) == phrases


def test_a_phrase_that_is_cut_gets_its_cause(load, monkeypatch):
    said = []
    monkeypatch.setattr(
        "app.config.document.log.warning", lambda text, *values: said.append(text % values)
    )
    assert load("text:\n  phrase_groups:\n    TV:\n    - post #bbc").text.phrase_groups == {
        "TV": ("post",)
    }
    assert "line 4: '#bbc' is taken for a comment" in said[0]
    with pytest.raises(UsageError, match="not closed"):
        load("text: {phrases: [“Yes, please]}")


def test_an_alias_bomb_is_refused(load):
    lines = ["decoder:", "  options:", "    a0: &a0 [x, x, x, x, x, x, x, x, x]"]
    lines += [f"    a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 10)]
    with pytest.raises(UsageError, match="expand too far"):
        load("\n".join(lines))


def test_a_file_extends_its_neighbour_and_finds_its_sources_there(load, tmp_path):
    load("extends: jfpm12\ndecoder: {name: lst, sources: [other.npz]}", "lab.yaml")
    config = load("extends: lab.yaml\ntiming: {flicker: 2}")
    assert (config.timing.flicker, config.timing.gaze_shift) == (2, 0.5)
    assert config.decoder.sources == (str(tmp_path / "other.npz"),)
    assert chosen_decoder(tmp_path / "rig.yaml") == "lst"
    assert chosen_decoder("jfpm12") is None


def test_a_file_without_extends_changes_the_default(load):
    assert load("timing: {reading: 1}").text.layout == "words40"
    own = load("keyboard: {rows: 1, columns: 2, freqs: [8, 9], phases: [0, 1]}")
    assert (own.text.layout, own.keyboard.labels) == ("plain", ("1", "2"))


KEYS = st.sampled_from(
    [
        *("extends", "version", "keyboard", "timing", "eeg", "decoder", "text", "display"),
        *("freqs", "labels", "rows", "flicker", "markers", "options", "sources", "size", "name"),
    ]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
)


@settings(max_examples=150)
@given(text=st.text(max_size=40) | st.dictionaries(KEYS, VALUES, max_size=2).map(yaml.safe_dump))
def test_any_text_gives_a_configuration_or_a_message(load, text):
    try:
        config = load(text)
    except UsageError as error:
        message = str(error)
    else:
        message = config.decoder.name
    assert message


@pytest.mark.parametrize("subject", ["", "..", "../x", "a/b", "a\\b", "/etc", "C:x", "NUL", "a\n"])
def test_a_subject_cannot_leave_the_recordings_folder(tmp_path, subject):
    with pytest.raises(UsageError, match="cannot name a subject's folder"):
        subject_folder(tmp_path, subject)


def test_runs_of_the_same_second_get_folders_of_their_own(tmp_path):
    home = subject_folder(tmp_path, "Zoë 01")
    assert len({RunFolder.create(home, "spelling").path for _ in range(3)}) == 3


@pytest.mark.parametrize("command", ["spell --subject S", "replay run", "evaluate epochs.npz"])
def test_a_mistake_is_reported_before_the_decoders_are_loaded(command, tmp_path):
    (tmp_path / "rig.yaml").write_text("timing: {fliker: 1}")
    program = [sys.executable, "-X", "importtime", "-c", "from app.cli import main; main()"]
    arguments = [*command.split(), "--config", tmp_path / "rig.yaml"]
    errors = subprocess.run([*program, *arguments], capture_output=True, text=True).stderr
    assert "Did you mean 'flicker'" in errors
    assert not {"decoding", "scipy", "psychopy"} & set(errors.split())


def test_a_board_is_found_beside_the_file_that_names_it(tmp_path):
    (tmp_path / "mine.yaml").write_text("text: {board: boards/home.obz}", encoding="utf-8")
    assert load_config(tmp_path / "mine.yaml").text.board == str(tmp_path / "boards" / "home.obz")


def test_a_word_processors_quotation_marks_are_pointed_out(tmp_path, caplog):
    path = tmp_path / "rig.yaml"
    path.write_text("eeg:\n  markers: {“left”: 1, '“up”': 2}\n  name: „amp“", encoding="utf-8")
    assert load_config(path).eeg.markers == {"“left”": 1, "“up”": 2}
    first, second = caplog.messages
    assert "line 2: the curly quotation marks of “left”" in first
    assert "line 3: the curly quotation marks of „amp“" in second
