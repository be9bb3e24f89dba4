"""Everything that the display process holds open: the screen, the triggers and the outlets."""

import logging
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass

from acquisition import MarkerOutlet, configure_lsl, local_clock
from acquisition.lsl import TextOutlet
from acquisition.streams import EVENTS
from app.config import Config
from app.errors import UsageError
from app.rig.findings import Finding, judge_channels, judge_frames, judge_measurement, judge_refresh
from app.rig.onsets import OnsetSignals, open_gaze
from app.rig.processes import Stopped, interrupted
from app.rig.survey import Survey, survey_amplifier
from stimuli import Display, has_screen, open_display, open_triggers

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Rig:
    """The open parts of a rig. Made by `open_rig`."""

    config: Config
    survey: Survey
    display: Display
    headless: bool
    signals: OnsetSignals
    #: Ties this process's LSL streams together, and keeps them apart from another speller's.
    source: str
    events: TextOutlet
    warnings: list[str]


@contextmanager
def open_rig(
    config: Config, *, headless: bool, stopping: Callable[[], bool] = interrupted.is_set
) -> Iterator[Rig]:
    """Open each part and check it quickly. Nothing is recorded yet.

    Raises ``Stopped`` between two parts once ``stopping()`` is true.
    """

    def end_if_stopped() -> None:
        if stopping():
            raise Stopped

    configure_lsl(config.lsl)
    source = uuid.uuid4().hex
    with ExitStack() as stack:
        end_if_stopped()
        survey = survey_amplifier(config.eeg)
        events = stack.enter_context(TextOutlet(EVENTS, source))
        markers = stack.enter_context(MarkerOutlet(source)) if config.triggers.lsl else None
        eeg = survey.eeg
        log.info("EEG: %s, %g Hz, channels %s.", eeg.name, eeg.sfreq, " ".join(survey.channels))
        warnings = [*survey.warnings, *_heed(judge_channels(survey.quality))]
        # An amplifier is sure to see a pulse only if it lasts for two samples.
        triggers = stack.enter_context(
            open_triggers(config.triggers, min_pulse=2 / eeg.sfreq, one_wire=survey.one_wire)
        )
        gaze = stack.enter_context(open_gaze(eeg))

        end_if_stopped()
        display = stack.enter_context(open_screen(config, headless=headless))
        warnings += heed_screen(display, config, simulated=eeg.simulated)
        end_if_stopped()
        signals = OnsetSignals(triggers, markers, gaze)
        yield Rig(config, survey, display, headless, signals, source, events, warnings)


def open_screen(config: Config, *, headless: bool) -> AbstractContextManager[Display]:
    """Open the participant's window, or a display without one if ``headless``."""
    if not (headless or has_screen()):
        raise UsageError("There is no screen to open a window on. Set DISPLAY, or use --headless.")
    rate = config.display.refresh or config.timing.design_refresh
    return open_display(
        config.keyboard, config.display, headless=headless, clock=local_clock, rate=rate
    )


def heed_screen(display: Display, config: Config, *, simulated: bool) -> list[str]:
    """Refuse a screen whose timing would ruin the run, unless the user allows it.

    Returns the warnings, which go into the recording and from there into the report.
    """
    refresh = judge_refresh(display, config, simulated=simulated)
    if config.codebook.objection(display.refresh):  # no setting makes such flicker possible
        raise UsageError(str(refresh))
    timing = [refresh, judge_frames(display.dropped_fraction), *judge_measurement(display)]
    warnings = [str(each) for each in timing if each.status == "warn" and display.vsync]
    for finding in timing:
        if finding.status != "fail":
            continue
        if not config.display.allow_bad_timing:
            raise UsageError(f"{finding} To go on regardless, set display.allow_bad_timing: true.")
        warnings.append(
            "The screen failed its timing check, and display.allow_bad_timing let the run go on "
            f"at {display.refresh:.2f} Hz. The flicker's onsets and phases may be wrong. {finding}"
        )
    for finding in timing:
        if finding is refresh or finding.name == "frame queue":
            log.info("%s", finding.detail)
    return warnings


def _heed(findings: Sequence[Finding]) -> list[str]:
    """Refuse a cap with no signal. Noise may be a moment's movement, so it only warns."""
    for finding in findings:
        if finding.cause == "no signal":
            raise UsageError(str(finding))
    return [str(finding) for finding in findings if finding.status != "pass"]
