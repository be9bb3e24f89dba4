"""How a spelling run went."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.config import Config
from app.engine.trials import Trial
from app.runs.advice import advice_after_spelling, flickers_per_selection
from app.text import Transcript, correct_characters
from decoding import itr


@dataclass(frozen=True)
class SpellingResult:
    """The text and the figures of a spelling run. Accuracy and ITR are None without cued trials."""

    text: str
    #: The trials that count: not the spoiled ones, nor those that only woke the board.
    trials: tuple[Trial, ...]
    accuracy: float | None
    #: Bits per minute, over the flicker that was shown and the gaze shifts.
    itr: float | None
    #: Correct characters only, with the time to read the suggestions counted.
    characters_per_minute: float | None
    folder: Path | None
    simulated: bool
    warnings: tuple[str, ...]
    #: Which codes and keys would write fastest for this person, if the trials tell.
    advice: str | None = None
    flickers_per_selection: float | None = None
    #: Each code's strength at the end, in nats a second, if the decoder can tell.
    strengths: tuple[float | None, ...] = ()

    @property
    def summary(self) -> str:
        """The text, the figures and the folder, in a few lines."""
        lines = [f"Text: {self.text}"]
        count = sum(trial.selected is not None for trial in self.trials)
        figures = [f"{count} selection{'s' * (count != 1)}"]
        if self.accuracy is not None:
            figures += [f"{100 * self.accuracy:.1f} % right", f"{self.itr:.0f} bits/min"]
        if (self.flickers_per_selection or 1) > 1:
            figures.append(f"{self.flickers_per_selection:.1f} flickers each")
        if self.characters_per_minute is not None:
            figures.append(f"{self.characters_per_minute:.1f} characters/min")
        lines.append(", ".join(figures) + (" (simulated amplifier)" if self.simulated else ""))
        if self.advice:
            lines.append(self.advice)
        if self.folder:
            lines.append(f"Folder: {self.folder}")
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        return {
            "text": self.text,
            "accuracy": self.accuracy,
            "itr": self.itr,
            "characters_per_minute": self.characters_per_minute,
            "folder": str(self.folder) if self.folder else None,
            "simulated": self.simulated,
            "warnings": list(self.warnings),
            "advice": self.advice,
            "flickers_per_selection": self.flickers_per_selection,
            "strengths": list(self.strengths),
            "trials": [
                {"cued": trial.cued, "selected": trial.selected, "seconds": trial.seconds}
                for trial in self.trials
            ],
        }


def score(
    trials: Sequence[Trial],
    config: Config,
    *,
    goal: str | None,
    folder: Path | None,
    simulated: bool,
    warnings: Sequence[str],
    strengths: Sequence[float | None] = (),
) -> SpellingResult:
    """Sum up trials. In free spelling, the text that the user left standing counts as correct.

    The ``strengths`` of the codes are by default the last that a trial's decision holds.
    """
    recorded = (trial.decision.strengths for trial in reversed(trials))
    strengths = strengths or next(filter(None, recorded), ())
    counted = tuple(trial for trial in trials if trial.counts)
    cued = [trial for trial in counted if trial.cued is not None]
    accuracy = bits = speed = None
    answers, seconds = answers_of(counted, config)
    if answers:
        accuracy = sum(trial.selected == trial.cued for trial in answers) / len(answers)
        bits = float(itr(config.keyboard.n_targets, accuracy, seconds / len(answers)))
    # A demo copies its goal and may then go on freely; only the copying has a right answer.
    if writing := (cued if goal and cued else [trial for trial in counted if trial.cued is None]):
        state = _transcript(writing).state
        minutes = sum(duration(trial, config) for trial in writing) / 60
        new = len(state.text[state.restored :].rstrip())  # an earlier run wrote the rest
        speed = (correct_characters(state.text, goal) if goal else new) / minutes
    return SpellingResult(
        written(counted),
        counted,
        accuracy,
        bits,
        speed,
        folder,
        simulated,
        tuple(dict.fromkeys(warnings)),
        advice=advice_after_spelling(config, counted, strengths),
        flickers_per_selection=flickers_per_selection(counted),
        strengths=tuple(strengths),
    )


def answers_of(counted: Sequence[Trial], config: Config) -> tuple[list[Trial], float]:
    """The trials that are right or wrong, and the seconds in all that the ITR counts for them."""
    cued = [trial for trial in counted if trial.cued is not None]
    answers = [trial for trial in cued if trial.answers_cue]
    reading = config.timing.reading * len(answers)
    return answers, sum(duration(trial, config) for trial in cued) - reading


def duration(trial: Trial, config: Config) -> float:
    """The seconds of a spelling trial's flicker, and of the pause that was planned before it."""
    usual = config.timing.gaze_shift + config.timing.reading
    return trial.seconds + (trial.wait if trial.wait is not None else usual)


def written(trials: Sequence[Trial]) -> str:
    """The text that these trials' keys write."""
    return _transcript(trials).text


def _transcript(trials: Sequence[Trial]) -> Transcript:
    transcript = Transcript(history=None)  # older runs could undo without bound
    for trial in trials:
        if trial.key:
            transcript.press(trial.key, trial.number)
    return transcript
