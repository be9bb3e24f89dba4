"""Onsets from markers alone, under the stamps that real connectors give."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import EegSettings, Gap, StreamInfo, Timeline
from acquisition.streams import Chunk, ClockOffset, Header, text_chunk
from acquisition.timing.buffer import SampleBuffer
from acquisition.timing.stamps import find_gaps

EEG = StreamInfo("amp", "EEG", host="amplifier", sfreq=1000, channels=("Oz",), id=1)
MARKERS = StreamInfo("stimuli", "Markers", host="display", format="string", id=2)
CHUNK = 40
DELAYS = {
    "none": lambda rng, n: np.zeros(n),
    "uniform": lambda rng, n: rng.uniform(0, 0.03, n),
    "exponential": lambda rng, n: rng.exponential(0.008, n),
    "normal": lambda rng, n: rng.normal(0, 0.004, n),
    "hiccups": lambda rng, n: rng.exponential(0.002, n) + 0.15 * (rng.random(n) < 0.02),
}


def stamped(true, delays="exponential", *, burst=False):
    """Stamps for samples taken at `true`, which arrive in chunks."""
    last = true[CHUNK - 1 :: CHUNK]
    arrival = np.maximum.accumulate(last + DELAYS[delays](np.random.default_rng(0), len(last)))
    return (arrival[:, None] + np.arange(1 - CHUNK, 1) * (1e-6 if burst else 1e-3)).ravel()


def packets(stamps, marker_stamps, offsets=()):
    yield from (Header(EEG), Header(MARKERS), *offsets)
    yield text_chunk(2, list(marker_stamps), ["1"] * len(marker_stamps))
    for part in np.array_split(stamps, len(stamps) // 2000):
        yield Chunk(1, part, np.zeros((len(part), 1)))


def errors(onsets, true, times):
    return true[[onset.sample for onset in onsets]] - times


def is_broken(timeline, onset):
    try:
        timeline.cut(onset.sample, onset.sample + 640)
    except Gap:
        return True
    return False


@pytest.mark.parametrize("burst", [False, True])
@pytest.mark.parametrize("delays", DELAYS)
def test_markers_are_placed_within_2_ms_despite_jitter_drift_and_a_gap(play, delays, burst):
    true = np.arange(80_000) / 1000 * 1.0001
    true[40_000:] += 0.5
    times = np.arange(2, 79, 0.4507)
    timeline = play(packets(stamped(true, delays, burst=burst), times))
    onsets = timeline.onsets()

    broken = np.array([is_broken(timeline, onset) for onset in onsets])
    np.testing.assert_array_equal(broken, (times > 40.004 - 0.64) & (times < 40.504))
    error = errors(onsets, true, times)[~broken]
    assert error.std() < 0.002
    # Only "normal" stamps can be early, which shifts the floor that the fit follows.
    assert abs(error.mean()) < (0.009 if delays == "normal" else 0.002)


def test_another_clock_that_drifts_is_followed_through_its_offsets(play):
    true = np.arange(600_000) / 1000
    times = np.arange(2, 598, 7.013)
    rng = np.random.default_rng(0)

    def remote(time):
        return 5000 + time * 1.0001

    measured = np.arange(0, 600, 5.0)
    noise = rng.normal(0, 1e-4, len(measured))
    noise[[20, 70]] = 0.03
    offsets = [
        ClockOffset(1, remote(t), t - remote(t) + e) for t, e in zip(measured, noise, strict=True)
    ]
    timeline = play(packets(remote(true), times, offsets))

    assert np.abs(errors(timeline.onsets(), true, times) - 0.0005).max() < 0.002
    assert timeline.now == pytest.approx(true[-1], abs=0.001)


def test_offsets_measured_later_change_nothing(play):
    true = np.arange(20_000) / 1000
    early = [ClockOffset(1, time, -100 + time * 1e-5) for time in (100.0, 105.0, 110.0)]
    late = [ClockOffset(1, time, -100.3) for time in (112.0, 113.0, 114.0, 115.0)]
    first, second = (play(packets(true + 100, [12.5], known)) for known in (early, early + late))
    assert first.onsets() == second.onsets() != []


def test_two_recorders_on_one_computer_agree_despite_their_noise(play):
    true = np.arange(30_000) / 1000
    times = np.arange(2, 28, 0.3001)
    results = []
    for seed in range(2):
        rng = np.random.default_rng(seed)
        offsets = [
            ClockOffset(id, t, rng.normal(0, 1e-4)) for id in (1, 2) for t in range(0, 30, 5)
        ]
        run = list(packets(true, times, offsets))
        run[1] = Header(replace(MARKERS, host=EEG.host))
        results.append(play(run).onsets())
    assert results[0] == results[1]
    assert [onset.time for onset in results[0]] == times.tolist()


@pytest.mark.parametrize("jump", [-4990.0, 8000.0])
def test_a_clock_that_restarts_costs_only_the_trial_across_it(play, jump):
    true = np.arange(40_000) / 1000
    true[20_000:] += 10
    shift = np.where(true < 25, 5000, 5000 + jump)
    offsets = [ClockOffset(1, t + 5000, -5000) for t in (0, 5, 10, 15)]
    offsets += [ClockOffset(1, t + 5000 + jump, -5000 - jump) for t in (34, 39, 44)]
    times = np.array([5.0, 19.8, 32.0, 45.0])
    timeline = play(packets(true + shift, times, offsets))
    onsets = timeline.onsets()

    assert errors(onsets, true, times) == pytest.approx([0] * 4, abs=1e-6)
    assert [is_broken(timeline, onset) for onset in onsets] == [False, True, False, False]


@pytest.mark.parametrize("rate", [930.0, 999.0, 1024.0])
def test_a_wrong_nominal_rate_is_measured(play, rate):
    true = np.arange(30_000) / rate
    times = np.arange(3, 28, 1.01)
    timeline = play(packets(true, times))

    assert timeline.real_rate == pytest.approx(rate)
    assert np.abs(errors(timeline.onsets(), true, times)).max() < 1.01 / rate


def test_time_is_not_settled_beyond_a_marker_that_waits_in_a_gap():
    timeline = Timeline(EEG, EegSettings())
    true = np.arange(14_000) / 1000
    *before, last = packets(true[(true < 10) | (true > 11)][:12_000], [10.5])
    for packet in [*before, replace(last, stamps=last.stamps[:900], values=last.values[:900])]:
        timeline.add(packet)
    assert (timeline.onsets(), timeline.settled) == ([], 10.5)
    assert timeline.now > 11.5

    timeline.add(replace(last, stamps=last.stamps[900:], values=last.values[900:]))
    assert len(timeline.onsets()) == 1
    assert timeline.settled == timeline.now


def test_a_stream_that_catches_up_has_lost_nothing(play):
    true = np.arange(20_000) / 1000
    stamps = stamped(true)
    stamps[10_000:10_600] = np.maximum(stamps[10_000:10_600], 10.6)
    timeline = play(packets(stamps, [10.2]))
    (onset,) = timeline.onsets()

    assert onset.sample == pytest.approx(10_200, abs=3)
    assert timeline.cut(9_000, 12_000).shape == (1, 3000)


@given(st.integers(1, 4999), st.integers(1, 2000))
def test_any_loss_among_exact_stamps_is_found(at, lost):
    stamps = np.arange(5000) / 250
    stamps[at:] += lost / 250
    assert find_gaps(stamps, 250) == [at]


def test_one_lost_chunk_among_jittery_stamps_is_found():
    true = np.arange(20_000) / 1000
    true[12_000:] += CHUNK / 1000
    assert find_gaps(stamped(true), 1000) == [12_000]


@pytest.mark.parametrize("size", [250, 500, 1000])
def test_long_chunks_stamped_on_arrival_are_no_gaps(size):
    delays = np.random.default_rng(0).uniform(0, 0.01, 30_000 // size)
    stamps = np.arange(30_000) / 1000 + np.repeat(delays, size)
    assert not any(find_gaps(stamps[:stop], 1000) for stop in range(10_000, 30_000, 333))


STRETCHES = st.tuples(
    st.integers(1, 90),  # samples
    st.sampled_from([0.05, 0.05, 0.0, -0.05, 1e-9, 3.0]),  # their spacing
    st.sampled_from([0.0, 0.0, 0.3, -0.3, 50.0, -50.0, 1e9]),  # the jump before them
    st.sampled_from([0.0, 0.02, 5.0]),  # their jitter
)


@given(st.lists(STRETCHES, min_size=1, max_size=8), st.integers(0, 99))
def test_senseless_stamps_give_no_onset_far_from_the_eeg(play, stretches, seed):
    rng = np.random.default_rng(seed)
    stamps = [0.0]
    for count, spacing, jump, jitter in stretches:
        stamps.extend(stamps[-1] + jump + spacing * np.arange(count) + jitter * rng.random(count))
    markers = text_chunk(2, rng.choice(stamps, 4).tolist(), list("1234"))
    eeg = Chunk(1, np.array(stamps), np.zeros((len(stamps), 1)))
    timeline = play([Header(replace(EEG, sfreq=20)), Header(MARKERS), markers, eeg])
    assert all(0 <= onset.sample <= timeline.count + 10 for onset in timeline.onsets())


def test_markers_outside_the_eeg_give_no_onset(play):
    onsets = play(packets(10 + np.arange(4000) / 1000, [3.0, 12.0, 13.98, 20.0])).onsets()
    assert [onset.sample for onset in onsets] == [2000, 3980]


def test_only_arrived_and_recent_samples_can_be_cut():
    timeline = Timeline(EEG, EegSettings(), history=2)
    for packet in packets(np.arange(10_000) / 1000, []):
        timeline.add(packet)
    assert timeline.cut(9000, 10_001) is None
    assert timeline.cut(8000, 10_000).shape == (1, 2000)
    with pytest.raises(Gap):
        timeline.cut(1000, 2000)


@given(st.lists(st.integers(1, 900), min_size=1, max_size=60))
def test_the_buffer_keeps_its_history_in_bounded_memory(sizes):
    buffer = SampleBuffer(1, 10, history=5)
    for size in sizes:
        numbers = np.arange(buffer.count, buffer.count + size)
        buffer.append(numbers / 10, numbers[None])
        expected = np.arange(max(numbers[0] - 50, 0), buffer.count)
        kept = buffer.values(buffer.oldest, buffer.count)
        np.testing.assert_array_equal(kept[0], expected)
        assert kept.base.size <= 2 * (max(sizes) + 300)
