from types import SimpleNamespace

import pytest

from acquisition.quality import ChannelQuality
from acquisition.timing.onsets import Onset
from acquisition.timing.photodiode import ScreenDelay
from app.config import dump_config, load_config
from app.errors import UsageError
from app.rig.findings import (
    judge_channels,
    judge_frames,
    judge_photodiode,
    judge_rate,
    judge_refresh,
    judge_round_trip,
)
from app.rig.rig import heed_screen
from app.training.models import configured
from decoding import load_model


@pytest.mark.parametrize(
    ("preset", "wanted", "measured", "status"),
    [
        ("jfpm40", None, 59.94, "pass"),
        ("jfpm40", 60, 59.94, "pass"),
        ("jfpm40", None, 144, "warn"),
        ("jfpm40", 100, 100.02, "pass"),
        ("sjfpm120", None, 60, "warn"),
        ("sjfpm120", 120, 60, "fail"),
        ("jfpm40", None, 30, "fail"),
    ],
)
def test_a_presets_rate_is_advice_and_the_users_is_binding(preset, wanted, measured, status):
    config = load_config(preset).changed(display={"refresh": wanted})
    finding = judge_refresh(SimpleNamespace(refresh=measured, vsync=True), config, simulated=False)
    assert finding.status == status
    assert bool(finding.remedy) == (status != "pass")


def test_a_screen_without_vsync_serves_only_simulated_eeg():
    screen = SimpleNamespace(refresh=60, vsync=False, problem="Turn on vertical sync.")
    real, simulated = (judge_refresh(screen, load_config(), simulated=s) for s in (False, True))
    assert (real.status, real.remedy, simulated.status) == ("fail", screen.problem, "warn")


def screen(**measured):
    good = {"refresh": 60, "vsync": True, "dropped_fraction": 0, "queued_frames": 3, "doubt": None}
    return SimpleNamespace(**good | measured)


@pytest.mark.parametrize(
    "bad", [screen(vsync=False, problem="Turn on vsync."), screen(dropped_fraction=0.3)]
)
def test_bad_timing_is_refused_unless_allowed_and_then_warned_of(bad):
    with pytest.raises(UsageError, match=r"set display\.allow_bad_timing"):
        heed_screen(bad, load_config(), simulated=False)
    allowed = load_config().changed(display={"allow_bad_timing": True})
    (warning,) = heed_screen(bad, allowed, simulated=False)
    assert "display.allow_bad_timing let the run go on" in warning


def test_no_setting_allows_flicker_above_half_the_refresh_rate():
    config = load_config("high12").changed(display={"allow_bad_timing": True})
    with pytest.raises(UsageError, match=r"too slow for flicker at 36\.5 Hz"):
        heed_screen(screen(), config, simulated=False)


def test_a_doubtful_measurement_is_a_warning_and_a_queue_is_none():
    assert heed_screen(screen(), load_config(), simulated=False) == []
    (warning,) = heed_screen(screen(doubt="Use a photodiode."), load_config(), simulated=False)
    assert warning.endswith("60.00 Hz is in doubt. Use a photodiode.")


def test_a_model_has_the_depth_of_its_recording_and_warns_of_another(studio, tiny, speller):
    calibration = studio.calibration(tiny.changed(display={"depth": 0.6}), blocks=1)
    (other := studio.home / "other.yaml").write_text(dump_config(tiny), encoding="utf-8")
    speller("train", calibration.path, "--config", other, "--model", studio.home / "again.npz")
    model = load_model(studio.home / "again.npz")
    assert model.depth == load_model(calibration.model).depth == 0.6
    assert "modulation depth of 0.6" in configured(model, tiny, decoder=None)[1][0]


def test_figures_are_graded():
    assert [judge_frames(share).status for share in (0, 0.05, 0.5)] == ["pass", "warn", "fail"]
    rates = [judge_rate(256, real).status for real in (256.1, 254, 250, None)]
    assert rates == ["pass", "warn", "fail", "fail"]
    lights = [ScreenDelay(0.02, 0.001, 12), ScreenDelay(0.02, 0.02, 12), None]
    assert [judge_photodiode(x, flashes=12).status for x in lights] == ["pass", "fail", "fail"]


def test_a_bad_channel_is_named_and_only_no_eeg_at_all_fails():
    good, flat = ChannelQuality("O1", "good", 5, 0.1), ChannelQuality("Oz", "flat", 0, 0)
    assert [(f.name, f.status) for f in judge_channels([good, flat])] == [
        ("channel O1", "pass"),
        ("channel Oz", "warn"),
    ]
    assert [finding.status for finding in judge_channels([flat])] == ["fail"]
    (finding,) = judge_channels([flat, ChannelQuality("O2", "noisy", 3000, 0.1)])
    assert (finding.status, finding.cause) == ("fail", "all noisy")


@pytest.mark.parametrize(
    ("arrived", "delays", "statuses"),
    [
        ([1, 128], [0.001, 0.002], ["pass", "pass", "pass"]),
        ([None, None], [0.001, 0.002], ["pass", "pass", "pass"]),
        ([1, 64], [0.001, 0.03], ["pass", "warn", "warn"]),
        ([1, None], [0.001, None], ["pass", "fail"]),
    ],
    ids=["whole", "one line", "a broken pin and jitter", "one lost"],
)
def test_the_triggers_round_trip(arrived, delays, statuses):
    onsets = [
        Onset(0, 0.0, code, delay is not None, read, delay)
        for code, read, delay in zip([1, 128], arrived, delays, strict=True)
    ]
    findings = judge_round_trip([1, 128], onsets, wired=True, trigger="Trig1")
    assert [finding.status for finding in findings] == statuses
