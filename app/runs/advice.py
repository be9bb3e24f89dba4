"""Which word board would write fastest for this person, from a calibration or a spelling run."""

from collections.abc import Sequence

from app.config import Config, load_config
from app.engine.trials import Trial
from app.text import Transcript, advise

#: Seconds to read the suggestions, which a keyboard without any does not allow for.
READING = 0.5


def advice_after_calibration(config: Config, accuracy: float | None, trials: int) -> str | None:
    """The advice from the ``accuracy`` (0 to 1) of so many cued trials, if there is any."""
    if accuracy is None:
        return None
    other = config.calibration.keyboard
    keys = (load_config(other) if other else config).keyboard.n_targets
    right = round(accuracy * trials)
    return _advice(config, keys, config.timing.calibration_window, right, trials - right, 0)


def advice_after_spelling(config: Config, trials: Sequence[Trial]) -> str | None:
    """The advice from a run's trials, if there is any.

    Without a cue, a selection counts as wrong if the user took it back. A plain board is then left
    out, since its users often let errors stand, and so are trials that selected nothing, which may
    have been rest.
    """
    if cued := [trial for trial in trials if trial.cued is not None]:
        trials = cued
        missed = sum(trial.selected is None for trial in cued)
        wrong = sum(trial.selected not in (None, trial.cued) for trial in cued)
    elif config.text.layout != "plain":
        transcript, trials = Transcript(), [trial for trial in trials if trial.key]
        effects = (transcript.press(trial.key, trial.number) for trial in trials if trial.key)
        missed, wrong = 0, len({number for effect in effects for number in effect.erased})
    else:
        return None
    if not trials or config.text.board:  # each of its pages has another number of keys
        return None
    flicker = sum(trial.seconds for trial in trials) / len(trials)
    right = len(trials) - wrong - missed
    return _advice(config, config.keyboard.n_targets, flicker, right, wrong, missed)


def _advice(
    config: Config, keys: int, flicker: float, right: int, wrong: int, missed: int
) -> str | None:
    if not config.text.resolved_language.latin:
        return None
    seconds = flicker + config.timing.gaze_shift + (config.timing.reading or READING)
    advice = advise(keys=keys, right=right, wrong=wrong, missed=missed, seconds=seconds)
    return advice.summary if advice else None
