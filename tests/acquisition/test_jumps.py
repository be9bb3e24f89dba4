"""Time stamps that spike, jump or go back, while the EEG itself is unbroken."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import EegSettings, Gap, StreamInfo, Timeline
from acquisition.files import XdfWriter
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


def as_they_arrive(stamps, cues=TRUE[ONSETS], name="cues", size=20):
    """Packets in the order of a live run. A NaN among the stamps is a sample that was lost."""
    yield from (Header(EEG), Header(replace(CUES, name=name)))
    for start in range(0, len(stamps), size):
        for n in np.flatnonzero(start // size == ONSETS // size):
            yield text_chunk(2, [cues[n]], [str(n + 1)])
        part = np.flatnonzero(np.isfinite(stamps[start : start + size])) + start
        yield Chunk(1, stamps[part], part[:, None] + 1.0)


def saved(path, packets, order):
    """An XDF file as a recorder writes it, or as a program does that saves stream by stream."""
    sign = {"recorded": 0, "EEG first": 1, "markers first": -1}[order]
    with XdfWriter(path) as writer:
        writer.write(sorted(packets, key=lambda p: (isinstance(p, Chunk), sign * p.stream)))
    return path


@pytest.mark.parametrize("name", [MARKERS, "cues"])
@pytest.mark.parametrize("seconds", [1.6, 3.0, 10.0, 45.0, -3.0])
def test_a_live_run_is_warned_and_gets_no_wrong_onset_nor_does_its_replay(
    replay, tmp_path, seconds, name
):
    live = list(as_they_arrive(shifted(seconds, 1450), name=name))
    timeline, warnings = Timeline(EEG, EegSettings(), history=100), []
    for packet in live:
        timeline.add(packet)
        warnings += timeline.new_warnings()
    jump = f"jump {'forward' if seconds > 0 else 'back'} by {abs(seconds):g} s at 14.5 s"
    assert trials(timeline) == [300, 600, 900, 1200]
    assert [jump in text for text in warnings] == [True]

    again = replay(saved(tmp_path / "a.xdf", live, "recorded"))
    assert trials(again) == [300, 600, 900, 1200]
    assert warnings[0] in said(again)


@pytest.mark.parametrize(
    ("order", "seconds"),
    [("recorded", 2), ("recorded", 8), ("EEG first", 4), ("EEG first", 15), ("markers first", 8)],
)
def test_a_file_tells_a_jump_of_the_eegs_stamps_from_a_pause(replay, tmp_path, order, seconds):
    def opened(name, *stamps, **settings):
        packets = as_they_arrive(*stamps, size=50)
        return replay(saved(tmp_path / f"{name}.xdf", packets, order), **settings)

    jumping = shifted(seconds, 1450)
    alone = opened("alone", jumping)
    assert trials(alone) == [300, 600, 900, 1200]
    assert "the markers' stay behind" in said(alone)
    assert "4 of 12 markers" in said(alone)
    assert trials(opened("mended", jumping, after_jump="samples")) == ONSETS.tolist()
    assert trials(opened("both", jumping, jumping[ONSETS])) == ONSETS.tolist()

    paused = opened("paused", shifted(np.nan, 1450, end := 1450 + 100 * seconds))
    later = [paused.epoch(o, 1)[0, 0] - 1 for o in paused.onsets() if o.sample >= 1450]
    assert later == ONSETS[end <= ONSETS].tolist()
    assert "taken for a pause" in said(paused)


def test_markers_count_again_once_the_stamps_have_returned(play):
    timeline = play(as_they_arrive(shifted(4, 1450, 2650)))
    assert {300, 600, 900, 1200, 3300, 3600} <= set(trials(timeline))


@pytest.mark.parametrize("order", ["recorded", "EEG first"])
def test_in_a_file_the_stamps_have_longer_to_return(replay, tmp_path, order):
    path = saved(tmp_path / "a.xdf", as_they_arrive(shifted(3, 1450, 2650)), order)
    assert trials(replay(path)) == ONSETS.tolist()


def test_markers_that_jump_forward_are_told_from_eeg_that_comes_late(replay, tmp_path):
    path = saved(tmp_path / "a.xdf", as_they_arrive(TRUE, shifted(2, 1450)[ONSETS]), "recorded")
    assert trials(timeline := replay(path)) == [300, 600, 900, 1200]
    assert "'cues' jump forward and the EEG's do not, so 8 of its" in said(timeline)

    stalled = list(as_they_arrive(TRUE))
    stalled[60:100] = sorted(stalled[60:100], key=lambda packet: -packet.stream)
    assert trials(replay(saved(tmp_path / "b.xdf", stalled, "recorded"))) == ONSETS.tolist()


def test_a_jump_before_the_first_marker_places_none(play):
    assert trials(play(as_they_arrive(shifted(2, 250)))) == []


@pytest.mark.parametrize(("seconds", "stop"), [(-1000, 1451), (200_000, 1451), (-3, None)])
def test_the_events_of_a_table_keep_their_rows(replay, tmp_path, seconds, stop):
    rows = np.column_stack([shifted(seconds, 1450, stop), np.sin(TRUE * 60)])
    np.savetxt(tmp_path / "a.csv", rows, "%.3f", ",", header="time,Oz", comments="")
    events = np.column_stack([ONSETS / 100, np.arange(1, 13)])
    np.savetxt(tmp_path / "a_events.csv", events, "%g", ",", header="onset,value", comments="")
    assert trials(replay(tmp_path / "a.csv")) == ONSETS.tolist()
