"""Which codes and keys would write fastest for this person, from a calibration or a run."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from app.config import Config, load_config
from app.config.codes import codes_of
from app.engine.trials import Trial
from app.text import Transcript, advise

#: Seconds to read the suggestions, which a keyboard without any does not allow for.
READING = 0.5
#: So many codes are named as the strongest. One is weak below this share of their strength.
BEST, WEAK = 4, 1 / 3
#: Strengths in nats a second: below the first, a selection among 40 keys takes many flickers, and
#: above the second it takes one or two.
FAINT, CLEAR = 3.0, 12.0
#: A selection that takes more flickers than this is slow, whatever the calibration promised.
MANY_FLICKERS = 6.0


def flickers_per_selection(trials: Sequence[Trial]) -> float | None:
    """The mean over the trials that count, or None if none selected a key."""
    selections = sum(trial.selected is not None for trial in trials if trial.counts)
    return sum(trial.counts for trial in trials) / selections if selections else None


def advice_on_codes(
    config: Config, strengths: Sequence[float | None], flickers: float | None = None
) -> str | None:
    """The advice from each code's strength, and from the flickers that a selection took."""
    codes, by_code = codes_of(config.codebook), defaultdict(list)
    names = codes.names
    for name, strength in zip(names, strengths, strict=False):
        if strength is not None:
            by_code[names.index(name)].append(strength)  # codes of one name count as one
    means = {code: fmean(values) for code, values in by_code.items()}
    ranked = sorted(means, key=means.__getitem__, reverse=True)
    if len(ranked) < 2:
        return None
    best = ranked[: min(BEST, len(ranked) // 2)]
    top = fmean(means[code] for code in best)
    weak = [code for code in ranked if means[code] < WEAK * top][-BEST:]
    differ = means[ranked[0]] > means[ranked[-1]]
    strongest = f"strongest at {codes.listed(best)}" if differ else "alike for all codes"
    advice = [f"The response is {strongest}."]
    if weak:
        avoided = "The likeliest keys avoid" if config.codes_move else "Some keys are fixed at"
        advice.append(f"{avoided} {codes.listed(weak)}, where it is weak.")
    keys = config.keyboard.n_keys
    if top < FAINT or (flickers or 0) > MANY_FLICKERS:
        advice.append("It is faint, so a selection takes several flickers. Check the electrodes.")
        if differ and len(ranked) > 2 * BEST:
            advice.append("A calibration on only the strongest codes gives each more trials.")
        if keys > 4:
            larger = "words12 or words4" if keys > 12 else "words4"
            advice.append(f"Larger keys give a stronger response: try these codes on {larger}.")
    elif top > CLEAR and keys < 40 and config.text.resolved_language.latin:
        advice.append(
            "It is clear, so these codes should write faster on words40, if its smaller keys "
            "give as much. The same model serves."
        )
    return " ".join(advice)


def advice_after_calibration(
    config: Config, accuracy: float | None, trials: int, strengths: Sequence[float | None] = ()
) -> str | None:
    """The advice from the codes' strengths or, without any, the ``accuracy`` of so many trials."""
    if strengths and not config.calibration.keyboard:
        return advice_on_codes(config, strengths)
    if accuracy is None:
        return None
    other = config.calibration.keyboard
    keys = (load_config(other) if other else config).keyboard.n_targets
    right = round(accuracy * trials)
    return _advice(config, keys, config.timing.calibration_window, right, trials - right, 0)


def advice_after_spelling(
    config: Config, trials: Sequence[Trial], strengths: Sequence[float | None] = ()
) -> str | None:
    """The advice from the codes' strengths or, without any, from the run's errors.

    Without a cue, a selection counts as wrong if the user took it back. A plain board is then left
    out, since its users often let errors stand, and so are trials that selected nothing, which may
    have been rest.
    """
    if strengths and any(trial.weighed for trial in trials):
        return advice_on_codes(config, strengths, flickers_per_selection(trials))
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
