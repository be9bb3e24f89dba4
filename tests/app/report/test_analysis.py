import shutil

import numpy as np
import pytest

from acquisition.simulator.stand_in import Simulation
from acquisition.streams import Chunk
from app.analysis.report.evidence import RunEvidence
from app.analysis.report.health import channels_of, warnings_of
from app.analysis.report.performance import Performance
from app.analysis.report.response import measure_response
from app.analysis.report.sections import accuracy, rig
from app.config import load_config
from app.engine.engine import Plan
from decoding import load_model

TARGETS = [0, 1, 2, 3] * 6


def record(studio, config, targets, eeg):
    """A calibration whose EEG is `eeg(times, samples)`."""
    packets = studio.packets(config, "calibration", targets)
    for packet in packets:
        if isinstance(packet, Chunk) and packet.stream == packets[0].stream:
            packet.values[:] = eeg(packet.stamps, packet.values)
    return RunEvidence(studio._write(packets, Plan(config, "calibration"))[0])


def noise():
    rng = np.random.default_rng(0)
    return lambda times, samples: rng.standard_normal(samples.shape)


def test_a_calibration_has_the_accuracy_that_training_gave(studio, tiny):
    folder = studio.calibration(tiny.changed(timing={"flicker": 0.2}))
    expected = load_model(folder.model).cross_validate()
    assert expected < 1
    assert Performance(RunEvidence(folder)).accuracy == expected


@pytest.mark.parametrize(("decoder", "blocks"), [("etrca", 6), ("likelihood", 1)])
def test_noise_is_decoded_at_chance(studio, tiny, decoder, blocks):
    """A decoder that had seen its test trials would get nearly all of them right."""
    config = load_config("jfpm12") if blocks == 1 else tiny
    config = config.changed(decoder={"name": decoder})
    targets = list(range(config.keyboard.n_targets)) * blocks
    evidence = record(studio, config, targets, noise())
    performance = Performance(evidence)
    assert len(performance.curve.cued) == len(targets)
    assert max(performance.curve.accuracies) <= 0.5
    assert "too low to write with" in warnings_of(evidence, performance.accuracy)[-1]


def test_noise_has_no_peaks(studio, tiny):
    response = measure_response(record(studio, tiny, TARGETS, noise()))
    assert abs(np.mean([response.snr(freq) for freq in tiny.keyboard.freqs])) < 1.5


def test_a_known_source_is_found_with_its_strength(studio, tiny):
    background, gains = noise(), np.array([0, 0, 0, 0.2, 0.4, 0.2, 0.6, 1, -0.6])

    def eeg(times, samples):
        return background(times, samples) + np.outer(np.sin(2 * np.pi * 22 * times), gains)

    response = measure_response(record(studio, tiny, [1] * 24, eeg))
    np.testing.assert_allclose(response.pattern, gains, atol=0.1)
    # A sine of amplitude a, in n samples of unit noise, stands n a² / 4 above it.
    expected = 10 * np.log10(1 + 150 * np.sum(gains**2) / 4)
    fundamental, second, *_ = response.snr(11)
    assert second == pytest.approx(expected, abs=2)
    assert abs(fundamental) < 3


def test_a_dead_channel_is_named_and_spoils_nothing(studio, tiny):
    def eeg(times, samples):
        return np.where(np.arange(samples.shape[1]) == 2, np.nan, samples)

    evidence = record(studio, tiny, TARGETS[:12], eeg)
    (dead,) = [each.quality for each in channels_of(evidence) if each.good == 0]
    assert dead.status == "nan"
    assert f"Channel {dead.label} is not a number. Check" in warnings_of(evidence, None)[0]
    assert dead.label not in measure_response(evidence).channels
    assert Performance(evidence).accuracy > 0.7


def test_spelling_is_tested_with_the_model_it_began_with(studio, tiny, calibration):
    folder = studio.spelling(calibration, [0, 1, 2, 1])
    folder.model.unlink()
    performance = Performance(RunEvidence(folder))
    assert performance.curve.windows == [0.2, 0.3, 0.4, 0.5, 0.6]
    assert performance.curve.selected[-1].tolist() == [
        got for _, got in performance.require_pairs()
    ]


def test_windows_beyond_an_early_stop_are_left_out(studio, tiny, calibration, edited):
    config = tiny.changed(decoder={"stop": 0.9})
    packets = edited(
        studio.packets(config, "spelling", [0, 1, 2], goal="abc"),
        lambda event: (
            {"seconds": 0.38} if (event["type"], event.get("trial")) == ("ended", 1) else {}
        ),
    )
    folder, _ = studio._write(packets, Plan(config, "spelling", load_model(calibration.model)))
    shutil.copy(calibration.model, folder.start_model)
    evidence = RunEvidence(folder)
    performance = Performance(evidence)
    assert performance.curve.windows == [0.2, 0.3, 0.38]
    assert "Longer windows are left out" in accuracy.against_window(evidence, performance).text
    assert rig.decision_times(evidence).table.rows[1] == (
        "Flicker shown",
        "0.38 s",
        "0.60 s",
        "0.60 s",
    )


def test_a_resumed_calibration_is_taken_as_a_whole(studio, tiny, edited):
    folder = studio.calibration(tiny, blocks=1)
    packets = edited(
        studio.packets(tiny, "calibration", TARGETS[:8]),
        lambda event: {"trial": event["trial"] + 4} if "trial" in event else {},
    )
    for packet in packets:  # the studio repeats its noise, and copies of a trial are left out
        if isinstance(packet, Chunk) and packet.values.dtype != object:
            packet.values[:] += 1
    later, _ = studio._write(packets, Plan(tiny, "calibration"))
    shutil.move(later.recordings[0], folder.next_recording)
    evidence = RunEvidence(folder)
    assert len(Performance(evidence).require_pairs()) == 12
    assert len(measure_response(evidence).signals) == 12


def test_dropped_frames_and_triggers_are_counted(studio, tiny, edited):
    packets = edited(
        studio.packets(tiny, "calibration", TARGETS[:4], simulation=Simulation("synamps2")),
        lambda event: {"frames": 30, "dropped": 6} if event.get("trial") == 2 else {},
    )
    evidence = RunEvidence(studio._write(packets, Plan(tiny, "calibration"))[0])
    assert ("Frames dropped", "6 of 144") in rig.frame_timing(evidence).table.rows
    assert any("4.2 % of frames were dropped" in text for text in warnings_of(evidence, None))
    assert rig.trigger_jitter(evidence).text.startswith("A trigger arrived in 4 of 4 trials")


def test_a_key_of_changing_suggestions_takes_no_word_for_its_label(
    studio, tiny, calibration, edited
):
    def suggest(event):
        if event["type"] != "announced":
            return {}
        word = {"label": f"word{event['trial']}", "action": "word", "text": "word"}
        return {"keys": [word, *event["keys"][1:]]}

    packets = edited(studio.packets(tiny, "spelling", [0, 1]), suggest)
    folder, _ = studio._write(packets, Plan(tiny, "spelling", load_model(calibration.model)))
    assert RunEvidence(folder).labels[:2] == ["(word)", "b"]
