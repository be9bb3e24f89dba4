"""Verdicts on what was measured, each with its cause."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from acquisition import Onset
from acquisition.quality import ChannelQuality
from acquisition.timing import ScreenDelay
from app.config import Config
from app.config.codes import same_refresh
from app.rig.remedies import REMEDIES, Cause
from stimuli import Display

Status = Literal["pass", "warn", "fail"]

#: Above the first figure of each pair comes a warning, above the second a failure.
DROPPED_FRAMES = 0.01, 0.1
RATE_ERROR = 0.005, 0.02
JITTER = 0.003, 0.01  # seconds; 10 ms is 54 degrees at 15 Hz


@dataclass(frozen=True)
class Finding:
    """The verdict on one part of the rig. A client words its own remedy from the cause."""

    name: str
    status: Status
    detail: str
    #: None for a pass.
    cause: Cause | None = None
    #: What a remedy may need to name, such as the rate that was measured.
    facts: Mapping[str, str] = field(default_factory=dict)

    @property
    def remedy(self) -> str:
        """What to do about it from a terminal."""
        return REMEDIES[self.cause].format_map(self.facts) if self.cause else ""

    def __str__(self) -> str:
        return f"{self.detail} {self.remedy}".strip()


def judge_refresh(display: Display, config: Config, *, simulated: bool) -> Finding:
    """Judge whether the screen can show the keyboard. Simulated EEG needs no vsync."""
    refresh, wanted = display.refresh, config.display.refresh
    designed = config.timing.design_refresh
    runs = f"The screen runs at {refresh:.2f} Hz"

    def finding(status: Status, detail: str, cause: Cause | None = None, **facts: str) -> Finding:
        return Finding("refresh rate", status, detail, cause, facts)

    if not display.vsync and not simulated:
        detail = "Flicker cannot be timed for real EEG."
        return finding("fail", detail, "no vsync", advice=display.problem or "")
    if objection := config.codebook.objection(refresh):
        return finding(
            "fail", f"{runs}, {objection.cause}.", "slow screen", advice=objection.remedy
        )
    if not display.vsync:
        detail = f"No vsync: frames are paced by the clock, at {refresh:g} Hz."
        return finding("warn", detail, "paced by the clock")
    if wanted and not same_refresh(refresh, wanted):
        return finding("fail", f"{runs}, and the rig asks for {wanted:g} Hz.", "other refresh")
    if not (wanted or same_refresh(refresh, designed)):
        detail = f"{runs}; this keyboard was designed for {designed:g} Hz."
        return finding("warn", detail, "unusual refresh", rate=f"{refresh:.0f}")
    return finding("pass", f"{runs}.")


def judge_measurement(display: Display) -> list[Finding]:
    """Say what else the screen's measurement showed: a doubt, or a queue that delays the onset."""
    findings = []
    if display.doubt:
        detail = f"The measured refresh rate of {display.refresh:.2f} Hz is in doubt."
        findings.append(
            Finding("measurement", "warn", detail, "doubtful refresh", {"advice": display.doubt})
        )
    if display.queued_frames:
        detail = (
            "The graphics driver takes frames in advance, so the light may follow each trigger by "
            f"a constant {1000 * display.queued_frames / display.refresh:.0f} ms more. "
            "Calibration absorbs that; measure it with a photodiode if you report latencies."
        )
        findings.append(Finding("frame queue", "pass", detail))
    return findings


def judge_frames(dropped: float) -> Finding:
    """Judge the share of frames that were dropped, from 0 to 1."""
    return _graded(
        "dropped frames",
        dropped,
        DROPPED_FRAMES,
        f"{100 * dropped:.1f} % of frames were dropped while drawing the keyboard.",
        "dropped frames",
    )


def judge_rate(nominal: float, real: float | None) -> Finding:
    """Compare the sampling rate that a stream claims with that of its stamps, in Hz."""
    if real is None:
        return Finding("sampling rate", "fail", "The EEG is too broken to time.", "broken stream")
    return _graded(
        "sampling rate",
        abs(real / nominal - 1),
        RATE_ERROR,
        f"The stream claims {nominal:g} Hz and delivers {real:.2f} Hz.",
        "wrong rate",
        rate=f"{real:.0f}",
    )


def judge_channels(quality: Sequence[ChannelQuality]) -> list[Finding]:
    """A run goes on without a bad channel, so only a set that holds no EEG at all fails."""
    if all(channel.dead for channel in quality):
        return [Finding("channels", "fail", "No channel has a signal.", "no signal")]
    if all(channel.dead or channel.status == "noisy" for channel in quality):
        return [Finding("channels", "fail", "Every channel with a signal is noisy.", "all noisy")]
    return [judge_channel(channel) for channel in quality]


def judge_round_trip(
    sent: Sequence[int],
    onsets: Sequence[Onset],
    *,
    wired: bool,
    trigger: str | None,
    fixed: int | None = None,
) -> list[Finding]:
    """Compare the codes that were sent with what came back beside the EEG.

    ``fixed`` is the code that the cable carried in place of each, if it did.
    """
    edges = [onset for onset in onsets if onset.delay is not None]
    markers = (
        Finding("markers", "pass", f"All {len(sent)} LSL markers were placed in the EEG.")
        if [onset.code for onset in onsets] == list(sent)
        else Finding(
            "markers",
            "fail",
            f"{len(onsets)} of {len(sent)} LSL markers could be placed in the EEG.",
            "markers lost",
        )
    )
    if not (edges or wired):
        detail = "No trigger port is configured, so onsets are timed by the LSL markers."
        if trigger is None:
            return [markers, Finding("triggers", "pass", detail)]
        return [markers, Finding("triggers", "warn", detail, "unused input", {"input": trigger})]
    if len(edges) < len(onsets) or not edges:
        cause: Cause = "triggers lost" if trigger else "no trigger channel"
        arrived = [onset.code for onset in edges]
        if any(arrived == [code for code in sent if code >> bit & 1] for bit in range(8)) and edges:
            cause = "one line"
        detail = f"{len(edges)} of {len(sent)} triggers arrived in the EEG."
        return [markers, Finding("triggers", "fail", detail, cause)]
    delays = [onset.delay for onset in edges if onset.delay is not None]
    timing = judge_trigger_timing(delays, used=any(onset.hardware for onset in edges))
    return [markers, _judge_codes(edges, fixed), timing]


def judge_trigger_timing(delays: Sequence[float], *, used: bool) -> Finding:
    """Judge the delays from marker to edge, in seconds, if the edges are ``used``."""
    if not used:
        detail = "This amplifier reports its triggers too late to time by, so the markers do that."
        return Finding("trigger timing", "pass", detail)
    jitter = float(np.std(delays))
    return _graded(
        "trigger timing",
        jitter,
        # Part of this is the jitter of the EEG's stamps, which edges make harmless.
        (JITTER[0], np.inf),
        f"Triggers follow their markers {_by(float(np.median(delays)), jitter)}",
        "trigger jitter",
    )


def judge_photodiode(light: ScreenDelay | None, *, flashes: int) -> Finding:
    """Judge the screen's delay, as a photodiode saw it over so many flashes."""
    if light is None or light.seen < flashes / 2:
        return Finding("screen delay", "fail", "The photodiode did not see the patch.", "no light")
    return _graded(
        "screen delay",
        light.jitter,
        JITTER,
        f"The light follows the onset {_by(light.delay, light.jitter)}",
        "light jitter",
    )


def judge_channel(channel: ChannelQuality) -> Finding:
    """Judge one channel. A bad one only warns."""
    name = f"channel {channel.label}"
    if channel.status == "good":
        return Finding(name, "pass", f"{channel.amplitude:.3g} RMS, mains {channel.mains:.1f} x.")
    return Finding(name, "warn", channel.verdict, channel.status)


def _judge_codes(edges: Sequence[Onset], fixed: int | None) -> Finding:
    count = f"{len(edges)} of {len(edges)}"
    edges = [onset for onset in edges if onset.hardware_code is not None]
    if fixed or not edges:
        detail = f"{count} triggers arrived on one line; the markers name the target."
        return Finding("triggers", "pass", detail)
    if wrong := [onset for onset in edges if onset.hardware_code != onset.code]:
        return Finding(
            "triggers",
            "warn",
            f"{len(wrong)} codes arrived changed: {wrong[0].code} as {wrong[0].hardware_code}.",
            "changed codes",
        )
    return Finding("triggers", "pass", f"{count} triggers arrived, with their codes unchanged.")


def _by(delay: float, jitter: float) -> str:
    return f"by {1000 * delay:.1f} ms, with {1000 * jitter:.1f} ms of jitter."


def _graded(
    name: str, value: float, limits: tuple[float, float], detail: str, cause: Cause, **facts: str
) -> Finding:
    if value <= limits[0]:
        return Finding(name, "pass", detail)
    return Finding(name, "warn" if value <= limits[1] else "fail", detail, cause, facts)
