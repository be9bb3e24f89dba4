"""What the simulated participants play."""

import numpy as np
import pytest

from acquisition import AcquisitionError
from acquisition.lsl.outlets import Gaze
from acquisition.simulator.offline import simulate_packets
from acquisition.simulator.participants import Trials
from acquisition.simulator.stand_in import Simulation, StandIn

FREQS, PHASES = np.array([9.0, 13.0]), np.array([0.0, np.pi])


@pytest.fixture(scope="module")
def trials():
    y = np.tile([0, 1], 4)
    X = np.random.default_rng(0).normal(0, 5, (8, 2, 500))
    X += 20 * np.sin(2 * np.pi * FREQS[y, None, None] * np.arange(500) / 250)
    return Trials(X - X.mean(axis=2, keepdims=True), y, 250.0, FREQS, PHASES, ("O1", "O2"))


def gaze(task, target=0, block=0):
    return Gaze(task, FREQS[target], PHASES[target], target + 1, block)


@pytest.fixture
def played(play, trials):
    """Which trial each gaze gets, whole from its onset to 0.3 s after flicker, and the notes."""

    def played(*gazes):
        schedule = [(2.0013 + 1.1 * n, 0.5, gaze) for n, gaze in enumerate(gazes)]
        timeline = play(simulate_packets(Simulation(trials=trials), schedule))
        found = []
        for onset in timeline.onsets():
            error = np.abs(trials.X[..., :200] - timeline.cut(onset.sample, onset.sample + 200))
            found.append(next(iter(np.flatnonzero(error.max(axis=(1, 2)) < 1e-4)), None))
        return found, " ".join(note.text for note in timeline.notes())

    return played


def test_calibration_plays_its_blocks_trial_even_when_repeated(played):
    gazes = [gaze("calibration", 1), gaze("calibration", 1), gaze("calibration", 0, block=1)]
    assert played(*gazes, gaze("spelling", 1)) == ([1, 1, 2, 3], "")


def test_spelling_cycles_through_its_own_trials_and_says_so(played):
    calibration = [gaze("calibration", block=block) for block in range(2)]
    found, notes = played(*calibration, *[gaze("spelling")] * 3)
    assert found == [0, 2, 4, 6, 4]
    assert "reused" in notes


def test_spelling_gets_noise_rather_than_a_calibration_trial(played):
    found, notes = played(*(gaze("calibration", block=b) for b in range(4)), gaze("spelling"))
    assert found[-1] is None
    assert "Calibration used all trials" in notes


def test_a_restarted_simulator_keeps_spelling_away_from_the_first_blocks(played):
    found, notes = played(gaze("spelling"), gaze("spelling"))
    assert found == [6, 4]
    assert "played no calibration" in notes


def test_an_unknown_code_gets_noise_and_a_note_but_rest_only_noise(played):
    assert played(Gaze("spelling", None, 0.0, 250)) == ([None], "")
    found, notes = played(Gaze("spelling", 9.0, 1.0, 1))
    assert found == [None]
    assert "lacks" in notes


def test_the_background_is_as_strong_as_the_files_but_holds_no_response(play, trials):
    rest = [(60.0, 0.5, Gaze("spelling", None, 0.0, 250))]
    noise = play(simulate_packets(Simulation(trials=trials), rest)).cut(0, 15_000)
    power = np.abs(np.fft.rfft(noise.reshape(-1, 250))).mean(axis=0)

    assert noise.std() == pytest.approx(5, rel=0.2)
    assert power[[9, 13]].max() < 2 * np.median(power)


@pytest.mark.parametrize("preset", ["synamps2", "gusbamp", "biosemi"])
def test_real_trials_are_resampled_to_the_amplifiers_rate(play, trials, preset):
    timeline = play(simulate_packets(Simulation(preset, trials=trials), [(2, 1, gaze("spelling"))]))
    (onset,) = timeline.onsets()
    epoch = timeline.cut(onset.sample, onset.sample + round(timeline.sfreq))[0]
    at_250 = np.interp(np.arange(250) / 250, np.arange(len(epoch)) / timeline.sfreq, epoch)
    assert np.corrcoef(at_250, trials.X[6, 0, :250])[0, 1] > 0.99


@pytest.mark.parametrize("real", [False, True])
def test_a_late_gaze_message_keeps_the_response_aligned(trials, real):
    def eeg(heard_at):
        stand_in = StandIn(Simulation(trials=trials if real else None), start=0.0, source="s")
        chunks = []
        for until in (heard_at, 2.0):
            while stand_in.due < until:
                chunks += stand_in.step()
            stand_in.look(gaze("calibration"), 1.001)
        return np.concatenate([chunk.values for chunk in chunks])

    np.testing.assert_array_equal(eeg(1.0)[300:], eeg(1.2)[300:])


def test_the_synthetic_response_has_harmonics_a_latency_and_runs_on(play):
    def eeg(freq):
        schedule = [(2.0, 1.0, Gaze("spelling", freq, 0.0, 1))]
        return play(simulate_packets(Simulation(), schedule)).cut(500, 900)

    response = (eeg(17.0) - eeg(None))[7]
    active = np.flatnonzero(np.abs(response) > 1e-3) / 250
    assert active[[0, -1]] == pytest.approx([0.14, 1.16], abs=0.012)
    spectrum = np.abs(np.fft.rfft(response[40:290]))
    assert set(np.argsort(spectrum)[-3:]) == {17, 34, 51}


def test_transposed_trials_are_refused(trials):
    with pytest.raises(AcquisitionError, match="8 trials, 2 channels"):
        Trials(trials.X.T, trials.y, 250.0, FREQS, PHASES, trials.channels)
