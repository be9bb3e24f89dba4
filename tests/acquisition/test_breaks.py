"""Each format's mark for a break, and events in a file beside the recording."""

import mne
import numpy as np
import pytest

from acquisition import Gap
from acquisition.files import describe
from tests.acquisition.made_files import VOLTS, raw_with, records_of, write_edf


def assert_breaks_at(timeline, *samples):
    assert [gap.sample for gap in timeline.continuity.gaps] == list(samples)
    assert timeline.cut(samples[0] - 200, samples[0]) is not None
    assert np.isfinite(timeline.cut(samples[-1], samples[-1] + 200)).all()
    with pytest.raises(Gap):
        timeline.cut(samples[0] - 200, samples[0] + 1)


@pytest.mark.parametrize(("suffix", "width"), [("edf", 2), ("bdf", 3)])
def test_the_pauses_of_edf_and_bdf_are_gaps(replay, tmp_path, suffix, width):
    starts = 0.25 + np.array([0, 1, 2, 3, 4.04, 5.04, 6.04, 60, 61, 62])
    notes = [f"+{start:g}\x14\x14\0" for start in starts]
    notes[0] += "+1.25\x141\x14\0+61.75\x150.5\x142\x14\0"
    signals = {
        "Oz": records_of(VOLTS[0] * 1e7, width),
        f"{suffix.upper()} Annotations": [note.encode().ljust(60, b"\0") for note in notes],
    }
    write_edf(path := tmp_path / f"a.{suffix}", signals, kind=f"{suffix.upper()}+D")
    timeline = replay(path)

    assert [(onset.sample, onset.code) for onset in timeline.onsets()] == [(250, 1), (2125, 2)]
    assert_breaks_at(timeline, 1000, 1750)
    assert not describe(path).warnings


def test_biosemis_epoch_bit_is_a_gap(replay, tmp_path):
    status = np.full(2500, 1 << 20)
    status[:100] |= 1 << 16
    status[1250:1350] |= 1 << 16
    status[1300:1305] |= 7
    signals = {"Oz": records_of(VOLTS[0] * 1e7, 3), "Status": records_of(status, 3)}
    write_edf(tmp_path / "a.bdf", signals, kind="24BIT")
    timeline = replay(tmp_path / "a.bdf")

    assert [(onset.sample, onset.code) for onset in timeline.onsets()] == [(1300, 7)]
    assert_breaks_at(timeline, 1250)


def test_joined_and_skipped_stretches_of_a_fif_are_gaps(replay, tmp_path):
    joined = mne.concatenate_raws([raw_with(first_samp=77), raw_with([2], 1, ["BAD_ACQ_SKIP"])])
    joined.save(tmp_path / "a_raw.fif")
    assert_breaks_at(replay(tmp_path / "a_raw.fif"), 2500, 3000, 3250)


def test_an_eeglab_boundary_is_a_gap(replay, save_eeglab, tmp_path):
    save_eeglab(raw_with([999.5 / 250], 0, ["boundary"]), tmp_path / "a.set")
    assert_breaks_at(replay(tmp_path / "a.set"), 1000)


@pytest.mark.parametrize("name", ["a-eve.fif", "a_raw-eve.fif", "a.eve", "a_eve.txt", "other.eve"])
def test_mnes_events_are_found_beside_a_fif(replay, tmp_path, name):
    raw_with(first_samp=1000).save(path := tmp_path / "a_raw.fif")
    mne.write_events(tmp_path / name, np.array([[1500, 0, 3], [2000, 0, 1]]))
    if stranger := name if name == "other.eve" else None:
        assert "eeg.events_file" in describe(path).warnings[0]
    onsets = replay(path, events_file=stranger).onsets()
    assert [(onset.sample, onset.code) for onset in onsets] == [(500, 3), (1000, 1)]


@pytest.mark.parametrize(("markers", "codes"), [({}, [3, 1]), ({"up": 1, "down": 2}, [1, 2])])
def test_a_bids_table_of_events_is_read(replay, tmp_path, markers, codes):
    raw_with(first_samp=1000).save(path := tmp_path / "sub-1_task-a_eeg.fif")
    table = "onset\tduration\ttrial_type\tvalue\n2.0\tn/a\tup\t3\n4.0\tn/a\tdown\t1\n"
    (tmp_path / "sub-1_task-a_events.tsv").write_text(table, encoding="utf-8")
    onsets = replay(path, markers=markers).onsets()
    assert [(onset.sample, onset.code) for onset in onsets] == [(500, codes[0]), (1000, codes[1])]


def test_a_table_of_events_may_mark_a_break_and_hold_other_times(replay, tmp_path):
    raw_with().save(path := tmp_path / "a_raw.fif")
    table = "response_time,time (ms),value\n0.4,2000,3\n0.5,4000,Comment/BAD boundary\n"
    (tmp_path / "a_events.csv").write_text(table, encoding="utf-8")
    timeline = replay(path)
    assert [(onset.sample, onset.code) for onset in timeline.onsets()] == [(500, 3)]
    assert [gap.sample for gap in timeline.continuity.gaps] == [1000]


def test_annotations_that_count_from_before_a_crop_find_their_samples(replay, tmp_path):
    (raw := raw_with(first_samp=50_000)).save(path := tmp_path / "a_raw.fif")
    raw.set_annotations(mne.Annotations(2, 0, "3")).annotations.save(tmp_path / "a-annot.fif")
    assert [(onset.sample, onset.code) for onset in replay(path).onsets()] == [(500, 3)]


def test_mnes_epochs_are_trials_with_their_onset_at_time_0(replay, tmp_path):
    events = np.array([[500, 0, 2], [1500, 0, 1]])
    mne.Epochs(raw_with(), events, tmin=-0.2, tmax=1, baseline=None).save(tmp_path / "a-epo.fif")
    timeline = replay(tmp_path / "a-epo.fif")
    first, second = timeline.onsets()
    assert (first.code, second.code) == (2, 1)
    np.testing.assert_allclose(timeline.epoch(second, 250), VOLTS[:, 1500:1750] * 1e6, atol=1e-4)


def test_a_corrected_rate_keeps_annotations_on_their_samples(replay, tmp_path):
    raw_with([8], 0, ["2"]).save(tmp_path / "a_raw.fif")
    timeline = replay(tmp_path / "a_raw.fif", sfreq=256)
    assert (timeline.sfreq, timeline.onsets()[0].sample) == (256, 2000)
    assert not timeline.continuity.warnings
