"""Everything that the display process holds open: the screen, the triggers and the outlets."""

import logging
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeVar

from acquisition import MarkerOutlet, configure_lsl, local_clock
from acquisition.lsl.outlets import TextOutlet
from acquisition.streams import EVENTS
from app.config import Config
from app.errors import UsageError
from app.rig.findings import Finding, judge_channels, judge_frames, judge_refresh
from app.rig.onsets import OnsetSignals, open_gaze
from app.rig.processes import Stopped, interrupted
from app.rig.survey import Survey, survey_amplifier
from stimuli import Display, Scene, open_display, open_triggers
from stimuli.display import has_screen

log = logging.getLogger(__name__)
T = TypeVar("T")

PAUSE_KEYS = ("p", "space")
PHOTOSENSITIVITY = (
    "Warning: flickering light\n"
    "The keys are about to flicker. Flicker can cause seizures in people with photosensitive "
    "epilepsy, also in some who have never had one.\n"
    "Do not go on if that may apply to anyone who can see this screen. "
    "Stop at once on any discomfort.\n"
    "Escape stops. Space pauses. Press a key to begin."
)


@dataclass
class Rig:
    config: Config
    survey: Survey
    display: Display
    headless: bool
    signals: OnsetSignals
    #: Ties this process's LSL streams together, and keeps them apart from another speller's.
    source: str
    events: TextOutlet
    warnings: list[str]
    #: Each raises if a process that the run depends on has died.
    watchers: list[Callable[[], None]] = field(default_factory=list)
    #: Trials are numbered across runs, so that they differ in a recording that spans several.
    next_trial: int = 0

    stopping: bool = field(default=False, init=False)
    paused: bool = field(default=False, init=False)
    _presses: int = field(default=0, init=False)
    _warned_of_flicker: bool = field(default=False, init=False)

    def read_keys(self) -> None:
        """Act on Escape, Ctrl-C and the pause keys."""
        keys = self.display.keys()
        self._presses += len(keys)
        self.stopping |= "escape" in keys or interrupted.is_set()
        self.paused ^= any(key in PAUSE_KEYS for key in keys)

    def hold(self, seconds: float | None, *, until: Callable[[], object] = lambda: False) -> bool:
        """Keep the board still for so long, or until something happens, and say whether it did.

        Escape raises ``Stopped``.
        """
        happened = False

        def over() -> bool:
            nonlocal happened
            self.read_keys()
            for check in () if self.stopping else self.watchers:
                check()
            happened = bool(until())
            return self.stopping or happened

        self.display.hold(seconds, until=over)
        if self.stopping:
            raise Stopped
        return happened

    def ask(self, scene: Scene) -> None:
        """Show a message until a key is pressed. Without a window there is nobody to ask."""
        if self.headless:
            return
        self.read_keys()  # what was pressed before the question is no answer to it
        presses = self._presses
        self.display.show(scene)
        self.hold(None, until=lambda: self._presses > presses)
        self.paused = False

    def warn_of_flicker(self, scene: Scene) -> None:
        """Ask once before the first flicker."""
        if not (self._warned_of_flicker or self.headless):
            log.info("The window warns of flicker. Press a key there to begin.")
            self.ask(replace(scene, message=PHOTOSENSITIVITY))
        self._warned_of_flicker = True

    def work(self, scene: Scene, task: Callable[[], T]) -> T:
        """Do something long while the window stays alive."""
        outcome: Future[T] = Future()

        def run() -> None:
            try:
                outcome.set_result(task())
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        self.display.show(scene)
        self.hold(None, until=outcome.done)
        return outcome.result()


@contextmanager
def open_rig(config: Config, *, headless: bool) -> Iterator[Rig]:
    """Open each part and check it quickly. Nothing is recorded yet."""
    configure_lsl(config.lsl)
    source = uuid.uuid4().hex
    with ExitStack() as stack:
        _stop_if_interrupted()
        survey = survey_amplifier(config.eeg)
        events = stack.enter_context(TextOutlet(EVENTS, source))
        markers = stack.enter_context(MarkerOutlet(source)) if config.triggers.lsl else None
        eeg = survey.eeg
        log.info("EEG: %s, %g Hz, channels %s.", eeg.name, eeg.sfreq, " ".join(survey.channels))
        warnings = _heed(judge_channels(survey.quality))
        # An amplifier is sure to see a pulse only if it lasts for two samples.
        triggers = stack.enter_context(open_triggers(config.triggers, min_pulse=2 / eeg.sfreq))
        gaze = stack.enter_context(open_gaze()) if eeg.simulated else None

        _stop_if_interrupted()
        display = stack.enter_context(open_screen(config, headless=headless))
        refresh = judge_refresh(display, config, simulated=eeg.simulated)
        screen_warnings = _heed([refresh, judge_frames(display.dropped_fraction)])
        log.info("%s", refresh.detail)
        if display.vsync:
            warnings += screen_warnings
        _stop_if_interrupted()
        signals = OnsetSignals(triggers, markers, gaze)
        yield Rig(config, survey, display, headless, signals, source, events, warnings)


def open_screen(config: Config, *, headless: bool) -> AbstractContextManager[Display]:
    if not (headless or has_screen()):
        raise UsageError("There is no screen to open a window on. Set DISPLAY, or use --headless.")
    rate = config.display.refresh or config.timing.design_refresh
    return open_display(
        config.keyboard, config.display, headless=headless, clock=local_clock, rate=rate
    )


def _stop_if_interrupted() -> None:
    if interrupted.is_set():
        raise Stopped


def _heed(findings: Sequence[Finding]) -> list[str]:
    """Refuse what would ruin the run, and return warnings about the rest."""
    for finding in findings:
        if finding.status == "fail":
            raise UsageError(str(finding))
    return [str(finding) for finding in findings if finding.status == "warn"]
