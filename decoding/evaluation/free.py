"""The free-writing protocol: what a person gets who sits down and writes, with no cue."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from decoding.checks import check_number
from decoding.data.epochs import Epochs
from decoding.decoders.registry import create
from decoding.errors import DecodingError
from decoding.model import AnySource, Model
from decoding.online import Selector

#: The shuffles of each file, and the most attended trials and rest trials in one.
SEEDS, MOST_TRIALS = (0, 1), 120


class FreeTrial(NamedTuple):
    """One trial of a session. None stands for no key."""

    watched: int | None
    selected: int | None
    #: EEG read from the onset.
    seconds: float


@dataclass(frozen=True)
class FreeScore:
    """The figures of some sessions. Shares are from 0 to 1."""

    #: Of the attended trials: those that select the right key, and a wrong one.
    right: float
    wrong: float
    #: Their mean length from the onset.
    seconds: float
    #: Rest trials, and how many of them selected a key.
    rests: int
    at_rest: int
    #: Selections a minute of rest, were the board to flicker throughout. None with no rest trials.
    false_per_minute: float | None

    @classmethod
    def of(cls, trials: Sequence[FreeTrial], gaze_shift: float) -> Self:
        """``gaze_shift`` is the seconds between two trials."""
        attended = [trial for trial in trials if trial.watched is not None]
        rests = [trial for trial in trials if trial.watched is None]
        false = sum(trial.selected is not None for trial in rests)
        minutes = sum(trial.seconds + gaze_shift for trial in rests) / 60
        return cls(
            right=float(np.mean([one.selected == one.watched for one in attended])),
            wrong=float(np.mean([one.selected not in (None, one.watched) for one in attended])),
            seconds=float(np.mean([one.seconds for one in attended])),
            rests=len(rests),
            at_rest=false,
            false_per_minute=false / minutes if rests else None,
        )


def free_model(
    epochs: Epochs,
    decoder: str,
    *,
    window: float,
    blocks: int = 0,
    sources: Sequence[AnySource] = (),
    options: Mapping[str, Any] | None = None,
) -> tuple[Model, Epochs]:
    """The model calibrated on the first ``blocks`` blocks, and the trials left to write."""
    numbers = np.unique(epochs.block)
    check_number("The number of training blocks", blocks, 0, len(numbers) - 1, whole=True)
    settings = {"refresh": epochs.refresh, **(options or {})}
    blank = create(decoder, sfreq=epochs.sfreq, **epochs.codes.fields, **settings)
    epochs.cut(window, blank.latency)  # refuses a window that is too long
    if blank.needs_calibration and not (blocks or blank.starts_cold):
        raise DecodingError(f"{decoder} needs calibration. Train on at least one block.")
    first = np.isin(epochs.block, numbers[:blocks])
    model = Model.of(blank, epochs, window, sources)
    if epochs.rest is not None and epochs.rest.shape[-1] - epochs.onset < model.samples:
        raise DecodingError(
            f"The rest trials last {(epochs.rest.shape[-1] - epochs.onset) / epochs.sfreq:.3g} s "
            "from onset, less than the latency and the window. Shorten the window."
        )
    # The rest trials are all played, so the model must not know them.
    calibration = replace(epochs.select(first), rest=None) if blocks else None
    return replace(model, calibration=calibration), epochs.select(~first)


def write_freely(model: Model, epochs: Epochs, *, stop: float, seed: int) -> list[FreeTrial]:
    """One session: the trials arrive shuffled, with the file's rest trials among them.

    The decoder may answer "no key", and learns as it does live. It sees no label and no later
    trial. A single rest trial is left out, since it allows no estimate.
    """
    random = np.random.default_rng(seed)
    order = random.permutation(len(epochs.y))[:MOST_TRIALS]
    queue: list[tuple[np.ndarray, int | None]] = [(epochs.X[n], int(epochs.y[n])) for n in order]
    if epochs.rest is not None and len(epochs.rest) > 1:
        queue += [(trial, None) for trial in epochs.rest[:MOST_TRIALS]]
    selector, trials = Selector(model, stop=stop), []
    for number, place in enumerate(random.permutation(len(queue))):
        trial, watched = queue[place]
        signal = trial[:, epochs.onset :]
        selector.start(rest=True)
        selection = next(
            filter(None, (selector.check(signal[:, :n]) for n in selector.checkpoints))
        )
        selector.learn(number, signal[:, : selection.samples], selection)
        trials.append(FreeTrial(watched, selection.target, selection.samples / epochs.sfreq))
    return trials
