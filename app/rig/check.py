"""``speller check``: each part is tried even if another fails, so one run shows every fault."""

import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
from rich.table import Table
from rich.text import Text

from acquisition import (
    AcquisitionError,
    MarkerOutlet,
    Recorder,
    StreamInfo,
    Timeline,
    configure_lsl,
)
from acquisition.lsl import Gaze, find_streams
from acquisition.timing import measure_screen_delay
from app.config import Config
from app.errors import UsageError
from app.rig.findings import (
    Finding,
    judge_channels,
    judge_frames,
    judge_measurement,
    judge_photodiode,
    judge_rate,
    judge_refresh,
    judge_round_trip,
)
from app.rig.onsets import OnsetSignals, open_gaze
from app.rig.processes import Stopped, interrupted
from app.rig.rig import open_screen
from app.rig.survey import POLL_SECONDS, recent_quality, survey_amplifier
from stimuli import Display, Flicker, Scene, StimulusError, Triggers, open_triggers

#: Each line alone, alternate lines, and the same code twice.
CODES = (1, 2, 4, 8, 16, 32, 64, 128, 85, 170, 250, 250)
LIT_SECONDS, DARK_SECONDS = 0.3, 0.4
#: Time for the trigger input's idle level to be learned, and for the last edge to arrive.
SETTLING_SECONDS = 1.0
STILL = 0.6  # about the luminance of a key at rest
COLOURS = {"pass": "green", "warn": "yellow", "fail": "bold red"}


@dataclass(frozen=True)
class Checked:
    """The result of ``speller check``."""

    findings: Sequence[Finding]

    @property
    def ok(self) -> bool:
        """Whether nothing failed. There may be warnings."""
        return all(finding.status != "fail" for finding in self.findings)

    @property
    def summary(self) -> Table:
        """The findings as a table for the terminal."""
        table = Table("", "Check", "Result", box=None)
        for finding in self.findings:
            status = Text(finding.status, COLOURS[finding.status])
            table.add_row(status, Text(finding.name), Text(str(finding)))
        return table

    def to_json(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        checks = [asdict(finding) | {"remedy": finding.remedy} for finding in self.findings]
        return {"ok": self.ok, "checks": checks}


def check_all(
    config: Config, *, headless: bool, stopping: Callable[[], bool] = interrupted.is_set
) -> Checked:
    """Test the streams, the screen and the triggers. Raises ``Stopped`` once ``stopping()``."""
    configure_lsl(config.lsl)
    if config.eeg.photodiode_channel:
        config = config.changed(display={"photodiode": True})
    seen = "; ".join(map(str, find_streams(1.0)))
    findings = []
    source = uuid.uuid4().hex
    with ExitStack() as stack:
        recorder = stack.enter_context(Recorder(config.eeg, source=source))
        eeg: StreamInfo | None = None
        one_wire = False
        try:
            # This says so if nothing is there, or nothing is sent.
            one_wire = survey_amplifier(config.eeg).one_wire
            markers = stack.enter_context(MarkerOutlet(source))
            eeg = recorder.connect()
            detail = f"The EEG is {eeg.name!r}." + f" Seen: {seen}." * bool(seen)
            findings.append(Finding("streams", "pass", detail))
        except (AcquisitionError, UsageError) as error:
            findings.append(Finding("streams", "fail", str(error), "no stream"))
        simulated = eeg.simulated if eeg else headless

        triggers = Triggers([])
        try:
            pulse = 2 / eeg.sfreq if eeg else 0.0
            triggers = stack.enter_context(
                open_triggers(config.triggers, min_pulse=pulse, one_wire=one_wire)
            )
        except StimulusError as error:
            findings.append(Finding("trigger port", "fail", str(error), "no port"))

        try:
            display = stack.enter_context(open_screen(config, headless=headless))
        except (StimulusError, UsageError) as error:
            findings.append(Finding("screen", "fail", str(error), "no screen"))
            display = stack.enter_context(open_screen(config, headless=True))
        else:
            findings.append(judge_refresh(display, config, simulated=simulated))
            findings += judge_measurement(display)

        if eeg is None:
            return Checked([*findings, *[judge_frames(display.dropped_fraction)] * display.vsync])
        gaze = stack.enter_context(open_gaze(eeg))
        timeline = Timeline(eeg, config.eeg)
        with _listening(recorder, timeline):
            flashes = _flash(display, config, OnsetSignals(triggers, markers, gaze), stopping)

    dropped = sum(flash.dropped for flash in flashes)
    frames = judge_frames(dropped / (dropped + sum(flash.frames for flash in flashes)))
    # Without vsync, the refresh rate's finding has said all there is to say.
    findings += [frames] * display.vsync
    timeline.finish()
    findings.append(judge_rate(eeg.sfreq, timeline.real_rate))
    if loss := timeline.continuity.loss_warning:
        findings.append(Finding("lost packets", "warn", loss, "lost packets"))
    if all(label.isdigit() for label in timeline.channels):
        findings.append(Finding("labels", "warn", "The channels have no labels.", "no labels"))
    findings += judge_channels(recent_quality(timeline))
    onsets = timeline.onsets()
    findings += judge_round_trip(
        CODES, onsets, wired=triggers.wired, trigger=timeline.trigger, fixed=triggers.fixed_code
    )
    if config.eeg.photodiode_channel:
        light = measure_screen_delay(timeline, onsets)
        findings.append(judge_photodiode(light, flashes=len(CODES)))
    return Checked(findings)


def _flash(
    display: Display, config: Config, signals: OnsetSignals, stopping: Callable[[], bool]
) -> list[Flicker]:
    """Go through the frame loop once for each code, with keys that stay lit and do not flicker."""
    keyboard = config.keyboard
    display.show(Scene(keyboard.labels[: keyboard.n_keys], prompt="Testing the rig..."))
    steady = np.full((round(LIT_SECONDS * display.refresh), keyboard.n_keys), STILL)
    display.hold(SETTLING_SECONDS)
    flashes = []
    for code in CODES:
        gaze = Gaze("check", None, 0.0, code)
        flashes.append(display.flicker(steady, on_onset=partial(signals.start, gaze)))
        signals.end()
        display.hold(DARK_SECONDS)
        pressed = display.keys()
        if "escape" in pressed or stopping():
            raise Stopped
    display.hold(SETTLING_SECONDS)
    return flashes


@contextmanager
def _listening(recorder: Recorder, timeline: Timeline) -> Iterator[None]:
    done = threading.Event()

    def listen() -> None:
        while not done.is_set():
            for packet in recorder.poll(POLL_SECONDS):
                timeline.add(packet)

    with ThreadPoolExecutor(1) as pool:
        listener = pool.submit(listen)
        try:
            yield
        finally:
            done.set()
            listener.result()
