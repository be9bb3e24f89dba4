"""Cross-validation of one decoder on one person."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from decoding.checks import check_number
from decoding.data.codes import spread_targets
from decoding.data.epochs import Epochs
from decoding.data.folds import Fold, block_folds
from decoding.decoders.base import Decoder
from decoding.decoders.registry import create, decoder_class
from decoding.errors import DecodingError
from decoding.evaluation.metrics import itr
from decoding.model import Model
from decoding.online import Stopping


@dataclass(frozen=True)
class Condition:
    """One cell of an evaluation."""

    decoder: str
    #: Seconds decoded after the latency; the most, if ``stop`` is given.
    window: float
    #: None is all blocks but one, or none if the decoder needs no calibration.
    train_blocks: int | None = None
    #: Calibrate only this many evenly spread frequencies.
    targets: int | None = None
    #: Seconds to train on, if not the window.
    train_window: float | None = None
    #: Stop each trial early at this confidence.
    stop: float | None = None
    gaze_shift: float = 0.5
    #: The decoder's options, such as ``latency`` and ``n_bands``.
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_number("window", self.window, 0.02, 600)
        check_number("latency", self.option("latency"), 0, 2)
        check_number("gaze_shift", self.gaze_shift, 0, 600)
        if self.train_blocks is not None:
            check_number("train_blocks", self.train_blocks, 0, np.inf, whole=True)
        if self.targets is not None:
            check_number("targets", self.targets, 1, np.inf, whole=True)
        if self.train_window is not None:
            check_number("train_window", self.train_window, 0.02, 600)
        if self.stop is not None:
            check_number("stop", self.stop, 0, 1)

    def option(self, name: str) -> Any:
        """One of the decoder's options, as given or by default."""
        return self.options.get(name, getattr(decoder_class(self.decoder), name))

    @property
    def reach(self) -> float:
        """Seconds from onset that are read, in training or in testing."""
        return self.option("latency") + max(self.window, self.train_window or 0)


class Score(NamedTuple):
    """Means over the folds."""

    train_blocks: int
    accuracy: float
    #: Bits per minute.
    itr: float
    #: Flicker per selection, without the gaze shift.
    seconds: float


def cross_validate(epochs: Epochs, condition: Condition, sources: Sequence[Epochs] = ()) -> Score:
    """For each block, train on it and the next ones (cyclic), and test on the others in order.

    Trials are cropped before any filtering. Adaptive decoders learn from their own predictions.
    """
    decoder = _create(epochs, condition)
    count = _train_blocks(epochs, condition, decoder)
    X_test = epochs.cut(condition.window, decoder.latency)
    X_train = epochs.cut(condition.train_window or condition.window, decoder.latency)
    model = Model.of(decoder, replace(epochs, X=X_train, onset=0), condition.window, sources)
    accuracies, samples = [], []
    for fitted, (train, test) in model.cross_fit(_folds(epochs, count, condition.targets)):
        if condition.stop is None:
            selected = _decode(fitted, X_test[test])
        else:
            stopping = Stopping(fitted, confidence=condition.stop)
            if train.size:
                stopping.calibrate(
                    X_train[train], epochs.y[train], sources=model.sources_for(fitted)
                )
            selected, read = _decode_early(stopping, X_test[test])
            samples.append(read.mean())
        accuracies.append(np.mean(selected == epochs.y[test]))
    # Flicker that stops early runs until the decision is known, so it includes the latency.
    seconds = float(np.mean(samples) / epochs.sfreq) if samples else condition.window
    accuracy = float(np.mean(accuracies))
    rate = itr(len(epochs.freqs), accuracy, seconds + condition.gaze_shift)
    return Score(count, accuracy, rate, seconds)


def obstacle(epochs: Epochs, condition: Condition, sources: int) -> str | None:
    """Why some fold's calibration would be too small, if so. Other mistakes are raised."""
    decoder = _create(epochs, condition)
    count = _train_blocks(epochs, condition, decoder)
    tested = epochs.cut(condition.window, decoder.latency)
    trained = epochs.cut(condition.train_window or condition.window, decoder.latency)
    if not decoder.needs_calibration or (decoder.starts_cold and not count):
        return None
    if trained.shape[-1] < tested.shape[-1] and not decoder.any_length:
        raise DecodingError(
            f"{decoder.name} cannot decode a longer window than it was trained on. "
            "Make train_window at least as long as the window."
        )
    if not count:
        return f"{decoder.name} needs calibration. Train on at least one block."
    for train, _ in _folds(epochs, count, condition.targets):
        counts = np.bincount(epochs.y[train], minlength=len(epochs.freqs))
        try:
            decoder.check_calibration(counts, sources=sources)
        except DecodingError as error:
            return str(error)
    return None


def _create(epochs: Epochs, condition: Condition) -> Decoder:
    """The condition's decoder, for these epochs' rate and codes."""
    options = {"refresh": epochs.refresh, **condition.options}
    return create(
        condition.decoder, sfreq=epochs.sfreq, freqs=epochs.freqs, phases=epochs.phases, **options
    )


def _train_blocks(epochs: Epochs, condition: Condition, decoder: Decoder) -> int:
    """The number of training blocks, once it is known to leave one to test on."""
    blocks, count = len(np.unique(epochs.block)), condition.train_blocks
    if count is None:
        calibrated = decoder.needs_calibration or condition.stop is not None
        count = max(blocks - 1, decoder.needs_calibration) if calibrated else 0
    if count >= blocks:
        raise DecodingError(
            f"Training on {count} of {blocks} blocks leaves none to test on. "
            "Train on fewer blocks, or record more."
        )
    return int(count)


def _folds(epochs: Epochs, count: int, targets: int | None) -> Iterator[Fold]:
    """The folds by block, trained only on ``targets`` evenly spread frequencies if given."""
    shown = spread_targets(epochs.freqs, targets or len(epochs.freqs))
    for train, test in block_folds(epochs.block, count):
        yield Fold(train[np.isin(epochs.y[train], shown)], test)


def _decode(decoder: Decoder, X: np.ndarray) -> np.ndarray:
    if not decoder.adaptive:
        return decoder.predict(X)
    selected = []
    for trial in X[:, None]:
        selected.append(decoder.predict(trial))
        decoder.adapt(trial, selected[-1])
    return np.concatenate(selected)


def _decode_early(stopping: Stopping, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not stopping.decoder.adaptive:
        return stopping.decide(X)
    decisions = []
    for trial in X[:, None]:
        target, samples = stopping.decide(trial)
        stopping.adapt(trial[..., : samples[0]], target)
        decisions.append((target[0], samples[0]))
    selected, read = np.transpose(decisions)
    return selected, read
