"""Time stamps that spike, jump or go back, while the EEG itself is unbroken."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import EegSettings, Gap, StreamInfo, Timeline
from acquisition.streams import MARKERS, Chunk, Header, text_chunk

EEG = StreamInfo("amp", "EEG", sfreq=100, channels=("Oz",), id=1)
CUES = StreamInfo("cues", "Markers", format="string", id=2)
TRUE = 1000 + np.arange(4000) / 100
ONSETS = np.arange(300, 3800, 300)
SIZES = [0.1, 0.5, 3.0, 45.0, 1000.0, 200_000.0]


def shifted(seconds, start, stop=None):
    stamps = TRUE.copy()
    stamps[start:stop] += seconds
    return stamps


def packets(stamps, cues=TRUE[ONSETS], size=200):
    """Each cue's code is its number, so that an onset tells where it belongs."""
    yield from (Header(EEG), Header(CUES))
    yield text_chunk(2, list(cues), [str(n + 1) for n in range(len(cues))])
    for start in range(0, len(stamps), size):
        part = stamps[start : start + size]
        yield Chunk(1, part, np.zeros((len(part), 1)))


def trials(timeline):
    """The onsets of the trials that would count, all of which must be in their true place."""
    whole = []
    for onset in timeline.onsets():
        try:
            timeline.epoch(onset, 100)
        except Gap:
            continue
        assert onset.sample == ONSETS[onset.code - 1]
        whole.append(onset.sample)
    return whole


def said(timeline):
    return " ".join([*timeline.continuity.warnings, *timeline.markers.warnings(12, 1.0)])


@given(
    seconds=st.sampled_from([3.0, 45.0, 200_000.0, *(-size for size in SIZES)]),
    start=st.integers(200, 3800),
    length=st.sampled_from([1, 2, 30, 100]),
    size=st.sampled_from([17, 200, 4000]),
)
def test_a_spike_is_named_and_costs_no_trial(play, seconds, start, length, size):
    timeline = play(packets(shifted(seconds, start, start + length), size=size))
    assert trials(timeline) == ONSETS.tolist()
    assert f"spike by {abs(seconds):g} s at {start / 100:.1f} s" in said(timeline)
    assert not timeline.continuity.gaps


@pytest.mark.parametrize("seconds", [-1000.0, 0.5, 1.2, 200_000.0])
@pytest.mark.parametrize("start", [0, 1, 1250, 3999])
def test_a_spike_anywhere_costs_no_trial(play, seconds, start):
    assert trials(play(packets(shifted(seconds, start, start + 1)))) == ONSETS.tolist()


@pytest.mark.parametrize("size", [17, 4000])
@pytest.mark.parametrize("seconds", SIZES[1:])
def test_no_marker_is_placed_while_the_stamps_are_behind(play, seconds, size):
    timeline = play(packets(shifted(-seconds, 1450), size=size))
    assert trials(timeline) == [300, 600, 900, 1200]
    assert f"jump back by {seconds:g} s at 14.5 s" in said(timeline)
    assert "4 of 12 markers were used" in said(timeline)
    assert timeline.now == pytest.approx(TRUE[-1])

    returning = play(packets(shifted(-seconds, 1450, 2650), size=size))
    assert trials(returning) == [300, 600, 900, 1200, 2700, 3000, 3300, 3600]


def test_a_slight_correction_is_followed_and_named(play):
    timeline = play(packets(shifted(-0.1, 1450)))
    assert len(timeline.onsets()) == 12
    assert "jump back by 0.1 s at 14.5 s" in said(timeline)


def test_a_vast_jump_forward_is_named_and_not_blamed_on_the_flicker(play):
    timeline = play(packets(shifted(200_000, 1450)))
    assert trials(timeline) == [300, 600, 900, 1200]
    assert "jump forward by 200000 s at 14.5 s" in said(timeline)
    assert "timing.flicker" not in said(timeline)
    assert trials(play(packets(shifted(200_000, 1450, 2200)))) == ONSETS.tolist()


@pytest.mark.parametrize("seconds", [-3.0, 3.0, 200_000.0])
def test_the_user_can_say_what_to_believe(play, seconds):
    stamps = shifted(seconds, 1750)
    assert trials(play(packets(stamps), after_jump="samples")) == ONSETS.tolist()
    both = play(packets(stamps, stamps[ONSETS]), after_jump="stamps")
    assert {300, 600, 900, 1200, 2100, 2400, 3600} <= {onset.sample for onset in both.onsets()}


def test_a_backlog_that_is_dated_back_chunk_by_chunk_is_no_setback(play):
    stamps = TRUE.copy()
    stamps[1000:1800] += np.repeat(np.arange(7.5, -0.1, -0.5), 50)
    assert [onset.sample for onset in play(packets(stamps)).onsets()][-6:] == ONSETS[-6:].tolist()


@pytest.mark.parametrize(
    ("seconds", "stop", "kept"),
    [
        (200_000, 6, [0, 1, 2, 3, 4, *range(6, 12)]),
        (-1000, 6, [0, 1, 2, 3, 4, *range(6, 12)]),
        (-4, None, [0, 1, 2, 3]),
        (-10, None, [0, 1, 2, 3, 4]),
    ],
)
def test_markers_whose_own_stamps_go_back_are_left_out(play, seconds, stop, kept):
    cues = TRUE[ONSETS]
    cues[5:stop] += seconds
    timeline = play(packets(TRUE, cues))
    assert trials(timeline) == ONSETS[kept].tolist()
    assert f"'cues' spike or jump back, so {12 - len(kept)} of its markers" in said(timeline)


@pytest.mark.parametrize(("seconds", "word"), [(3.0, "forward"), (-3.0, "back")])
def test_a_live_run_is_warned_and_gets_no_wrong_onset(seconds, word):
    timeline, stamps = Timeline(EEG, EegSettings(), history=100), shifted(seconds, 1450)
    timeline.add(Header(replace(CUES, name=MARKERS)))
    warnings = []
    for start in range(0, 4000, 20):
        if start in ONSETS:
            timeline.add(text_chunk(2, [TRUE[start]], [str(start // 300)]))
        timeline.add(Chunk(1, stamps[start : start + 20], np.zeros((20, 1))))
        warnings += timeline.new_warnings()

    assert trials(timeline) == [300, 600, 900, 1200]
    assert [f"jump {word} by 3 s" in text for text in warnings] == [True]


@pytest.mark.parametrize(("seconds", "stop"), [(-1000, 1451), (200_000, 1451), (-3, None)])
def test_the_events_of_a_table_keep_their_rows(replay, tmp_path, seconds, stop):
    rows = np.column_stack([shifted(seconds, 1450, stop), np.sin(TRUE * 60)])
    np.savetxt(tmp_path / "a.csv", rows, "%.3f", ",", header="time,Oz", comments="")
    events = np.column_stack([ONSETS / 100, np.arange(1, 13)])
    np.savetxt(tmp_path / "a_events.csv", events, "%g", ",", header="onset,value", comments="")
    assert trials(replay(tmp_path / "a.csv")) == ONSETS.tolist()
