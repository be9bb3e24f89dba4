"""Cross-validation of one decoder on one person."""

import inspect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from decoding.data.epochs import Epochs
from decoding.data.folds import Fold, block_folds
from decoding.decoders.base import Decoder
from decoding.decoders.registry import create
from decoding.errors import DecodingError
from decoding.evaluation.condition import Condition
from decoding.evaluation.frequencies import target_sets, with_targets
from decoding.evaluation.metrics import itr
from decoding.evaluation.results import Predictions, own_and_rival
from decoding.model import AnySource, Model
from decoding.online import Stopping


class Score(NamedTuple):
    """Means over the folds, and over the keyboards if the frequencies were split into several."""

    train_blocks: int
    accuracy: float
    #: Bits per minute.
    itr: float
    #: Flicker per selection, without the gaze shift.
    seconds: float
    n_targets: int
    predictions: Predictions


def cross_validate(
    epochs: Epochs, condition: Condition, sources: Sequence[AnySource] = ()
) -> Score:
    """For each block, train on it and the next ones (cyclic), and test on the others in order.

    Trials are cropped before any filtering. Adaptive decoders learn from their own predictions,
    unless the condition forbids it.
    """
    epochs = epochs.pick(condition.channels or epochs.channels)
    scores = [
        _score(epochs, targets, condition, sources)
        for targets in target_sets(epochs.freqs, condition.freqs, condition.freq_step)
    ]
    if len(scores) == 1:
        return scores[0]
    return scores[0]._replace(
        accuracy=float(np.mean([score.accuracy for score in scores])),
        itr=float(np.mean([score.itr for score in scores])),
        seconds=round(float(np.mean([score.seconds for score in scores])), 9),
        predictions=Predictions.joined([score.predictions for score in scores]),
    )


def obstacle(epochs: Epochs, condition: Condition, sources: int) -> str | None:
    """Why some fold's calibration would be too small, if so. Other mistakes are raised."""
    reasons = (
        _obstacle(with_targets(epochs, targets), condition, sources)
        for targets in target_sets(epochs.freqs, condition.freqs, condition.freq_step)
    )
    return next(filter(None, reasons), None)


def blank_decoder(epochs: Epochs, condition: Condition) -> Decoder:
    """The condition's decoder, for these epochs' rate and codes."""
    options = {"refresh": epochs.refresh, **condition.options}
    return create(condition.decoder, sfreq=epochs.sfreq, **epochs.codes.fields, **options)


def _score(
    whole: Epochs, targets: np.ndarray, condition: Condition, sources: Sequence[AnySource]
) -> Score:
    """Cross-validate the keyboard that has only ``targets``."""
    epochs, numbers = with_targets(whole, targets), np.flatnonzero(np.isin(whole.y, targets))
    decoder = blank_decoder(epochs, condition)
    count = _train_blocks(epochs, condition, decoder)
    X_test = epochs.cut(condition.window, decoder.latency)
    X_train = epochs.cut(condition.train_window or condition.window, decoder.latency)
    model = Model.of(decoder, replace(epochs, X=X_train, onset=0), condition.window, sources)
    folds: list[Predictions] = []
    adapts = condition.adapt and decoder.adaptive
    for fitted, (train, test) in model.cross_fit(_folds(epochs, count, condition.targets)):
        y = epochs.y[test]
        if condition.stop is None:
            selected, scores = _decode(fitted, X_test[test], adapts=adapts)
            taken = np.full(len(y), condition.window)
        else:
            stopping = Stopping(fitted, confidence=condition.stop)
            if train.size:
                stopping.calibrate(
                    X_train[train], epochs.y[train], sources=model.sources_for(fitted)
                )
            selected, read = _decode_early(stopping, X_test[test], adapts=adapts)
            # Flicker that stops early runs until the decision is known: the latency counts.
            taken, scores = read / epochs.sfreq, np.full((len(y), len(targets)), np.nan)
        own, rival = own_and_rival(scores, y)
        folds.append(
            Predictions(
                fold=np.full(len(y), len(folds)),
                trial=numbers[test],
                block=epochs.block[test],
                cued=targets[y],
                selected=targets[selected],
                seconds=taken,
                score=own,
                rival=rival,
            )
        )
    seconds = condition.window
    if condition.stop is not None:
        seconds = float(np.mean([fold.seconds.mean() for fold in folds]))
    accuracy = float(np.mean([np.mean(fold.selected == fold.cued) for fold in folds]))
    rate = itr(len(targets), accuracy, seconds + condition.gaze_shift)
    return Score(count, accuracy, rate, seconds, len(targets), Predictions.joined(folds))


def _obstacle(epochs: Epochs, condition: Condition, sources: int) -> str | None:
    decoder = blank_decoder(epochs, condition)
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
        counts = np.bincount(epochs.y[train], minlength=epochs.codes.size)
        try:
            decoder.check_calibration(counts, sources=sources)
        except DecodingError as error:
            return str(error)
    return None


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
    shown = epochs.codes.spread(targets)
    for train, test in block_folds(epochs.block, count):
        yield Fold(train[np.isin(epochs.y[train], shown)], test)


def _decode(decoder: Decoder, X: np.ndarray, *, adapts: bool) -> tuple[np.ndarray, np.ndarray]:
    """The selections and the scores."""
    has_own_rule = inspect.unwrap(type(decoder).predict) is not Decoder.predict
    selected, scores = [], []
    for trials in X[:, None] if adapts else X[None]:
        scores.append(decoder.decision_function(trials))
        selected.append(decoder.predict(trials) if has_own_rule else scores[-1].argmax(axis=1))
        if adapts:
            decoder.adapt(trials, selected[-1])
    return np.concatenate(selected), np.concatenate(scores)


def _decode_early(
    stopping: Stopping, X: np.ndarray, *, adapts: bool
) -> tuple[np.ndarray, np.ndarray]:
    if not adapts:
        return stopping.decide(X)
    decisions = []
    for trial in X[:, None]:
        target, samples = stopping.decide(trial)
        stopping.adapt(trial[..., : samples[0]], target)
        decisions.append((target[0], samples[0]))
    selected, read = np.transpose(decisions)
    return selected, read
