"""Trigger channels and markers, and what they mean."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import AcquisitionError, StreamInfo
from acquisition.timing.triggers import EdgeFinder

EEG = StreamInfo("amp", "EEG", sfreq=100, channels=("Oz", "TRIGGER"), id=1)
MARKERS = StreamInfo("stimuli", "Markers", format="string", id=2)


def edges(*parts):
    finder = EdgeFinder(100)
    found = [edge for part in parts for edge in finder.add(np.array(part, float))]
    return found + finder.add(np.empty(0), last=True)


@pytest.mark.parametrize(
    ("idle", "raised"),
    [
        (0, lambda code: code),
        (65280, lambda code: 65280 + code),
        (65535, lambda code: 65280 + code),
        (255, lambda code: code),
        (-1, lambda code: code),
        (-8191999, lambda code: -8191999 + code),
        (0x1C0000, lambda code: 0x1C0000 + code),
    ],
)
def test_every_code_is_read_at_every_idle_level(idle, raised):
    words = [idle] * 30
    for code in range(1, 251):
        words += [raised(code)] * 2 + [idle] * 3
    assert edges(words) == [(25 + 5 * code, code) for code in range(1, 251)]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        pytest.param([0] * 30 + [4, 7, 7, 3, 0], [(30, 7)], id="lines switch a sample apart"),
        pytest.param([0] * 30 + [5, 5, 5, 9, 9], [(30, 5), (33, 9)], id="codes are latched"),
        pytest.param([0] * 30 + [0x10000] * 3 + [0x10002] * 2, [(33, 2)], id="a status flag"),
        pytest.param([3, 3] + [0] * 28 + [3, 3], [(30, 3)], id="starts in a pulse"),
        pytest.param([3] * 30 + [0, 0, 3, 3], [(32, 3)], id="starts in a long pulse"),
        pytest.param([128] * 30 + [133, 133, 128], [(30, 5)], id="a line is stuck high"),
        pytest.param([0] * 30 + [np.nan, np.nan, 0, 6], [(33, 6)], id="not a number"),
        pytest.param([0, 0, 0, 8, 0], [(3, 8)], id="too short to learn from"),
    ],
)
def test_awkward_channels(words, expected):
    assert edges(words) == expected


@given(st.lists(st.sampled_from([0, 0, 0, 1, 7, 255, 65280]), max_size=80), st.data())
def test_edges_do_not_depend_on_chunking(words, data):
    cuts = sorted(data.draw(st.lists(st.integers(0, len(words)))))
    assert edges(*np.split(np.array(words), cuts)) == edges(words)


@pytest.fixture
def codes(play, stream):
    """The codes of the onsets among markers that come a second apart."""

    def codes(texts, *, info=MARKERS, extra=(), **settings):
        header, eeg = stream(EEG, np.arange(2000) / 100, np.zeros((2000, 2)))
        markers = stream(info, 1 + np.arange(len(texts)), texts)
        return [onset.code for onset in play([header, *extra, *markers, eeg], **settings).onsets()]

    return codes


def test_plain_numbers_need_no_mapping(codes):
    texts = ["1", "start", "0", " 12 ", "3.0", "Stimulus/S  4", "251", "250", "-1", "1.5", "²"]
    assert codes(texts) == [1, 12, 3, 4, 250]


def test_a_mapping_is_the_whole_list(codes):
    assert codes(["7.5Hz", "end", "3", "033025"], markers={"7.5Hz": 2, "33025": 1}) == [2, 1]


def test_an_announcement_holds_for_one_trial(codes):
    texts = ["left", "go", "rest", "go", "left", "right", "beep", "go", "go"]
    settings = {"markers": {"left": 1, "right": 2}, "onset_marker": "go"}
    assert codes(texts, **settings) == [1, 250, 2, 250]


def test_numeric_markers_with_a_nominal_rate(codes):
    assert codes([0, 5, 5, 0, 9], info=replace(MARKERS, format="int32", sfreq=500)) == [5, 5, 9]


def test_duplicate_streams_empty_or_not_add_no_trials(codes, stream):
    empty, copy = stream(replace(MARKERS, id=3), [], []), stream(replace(MARKERS, id=4), [1], ["8"])
    assert codes(["8", "9"], extra=[*empty, *copy]) == [8, 9]


def test_a_named_marker_stream_is_the_only_one_read(codes, stream):
    keys = stream(replace(MARKERS, name="keys", id=3), [1.5], ["32"])
    assert codes(["8"], extra=keys[:1], marker_stream="stimuli") == [8]
    with pytest.raises(AcquisitionError, match=r"no marker stream 'stim'.*'stimuli'"):
        codes(["8"], marker_stream="stim")


def test_large_codes_on_a_trigger_channel_can_be_mapped(play, stream):
    values = np.zeros((500, 2))
    values[[100, 200, 300], 1] = 33025, 32779, 77
    packets = stream(EEG, np.arange(500) / 100, values)
    (onset,) = play(packets, markers={"33025": 3}, onset_marker="32779").onsets()
    assert (onset.sample, onset.code) == (200, 3)
