"""What the speller relies on in any decoder, as a test that a decoder's author can run."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from decoding.data.epochs import Epochs
from decoding.decoders.registry import create, register
from decoding.decoders.streaming import StreamingDecoder
from decoding.errors import DecodingError
from decoding.model import Model, load_model

_FREQS = np.array([11.0, 8.0, 14.0, 9.5, 12.5, 15.5])
_PHASES = np.pi / 2 * np.array([2, 0, 0, 1, 3, 1])
_CHANNELS = ("PO3", "POz", "PO4", "O1", "Oz", "O2")
_SFREQ, _LATENCY, _WINDOW = 250.0, 0.14, 1.0
_TRAIN_BLOCKS, _TEST_BLOCKS = 4, 2


def check_decoder(decoder: Any, **options: Any) -> None:
    """Test a decoder on simulated EEG, and raise `DecodingError` with each promise that it breaks.

    ``decoder`` is a name, or whatever `register` takes. The options go to `create`.
    """
    name = register(decoder)
    blank = create(name, sfreq=_SFREQ, freqs=_FREQS, phases=_PHASES, **options)
    person = _simulate(0, blank.latency)
    sources = [_simulate(number, blank.latency) for number in (1, 2)]
    training = person.block < _TRAIN_BLOCKS
    model = Model.of(blank, person.select(training), _WINDOW, sources)
    test = person.select(~training)
    broken = [
        promise.__doc__
        for promise in _PROMISES
        if not promise(model, test.cut(_WINDOW, blank.latency).copy(), test.y)
    ]
    if broken:
        raise DecodingError(
            "\n".join([f"{name} breaks the contract:", *(f"- {each}" for each in broken)])
        )


def _decodes(model: Model, X: np.ndarray, y: np.ndarray) -> bool:
    """It must get most trials of a clear response right, with the highest score for the target."""
    return bool(np.mean(model.fit().decision_function(X).argmax(axis=1) == y) > 0.7)


def _leaves_its_input(model: Model, X: np.ndarray, y: np.ndarray) -> bool:
    """It must not change the arrays that it is given, which the speller goes on using."""
    assert model.calibration is not None
    calibration, trials = replace(model.calibration, X=model.calibration.X.copy()), X.copy()
    replace(model, calibration=calibration).fit().predict(trials)
    return np.array_equal(trials, X) and np.array_equal(calibration.X, model.calibration.X)


def _scores_each_trial_alone(model: Model, X: np.ndarray, y: np.ndarray) -> bool:
    """A trial's scores must not depend on other trials, scored with it or before it."""
    decoder = model.fit()
    together = decoder.decision_function(X.copy())
    return _alike(decoder.decision_function(X[3:4]), together[3:4])


def _takes_shorter_trials(model: Model, X: np.ndarray, y: np.ndarray) -> bool:
    """It must give finite scores for trials shorter than its calibration, to stop early."""
    samples = round((model.latency + 0.2) * _SFREQ)
    return bool(np.isfinite(model.fit().decision_function(X[..., :samples])).all())


def _survives_saving(model: Model, X: np.ndarray, y: np.ndarray) -> bool:
    """Saved, loaded and fitted again, it must give the very same scores, or replays will differ."""
    model = replace(model, adapted=((X[-1].copy(), int(y[-1])),))
    with TemporaryDirectory() as folder:
        model.save(path := Path(folder) / "model.npz")
        loaded = load_model(path)
    before, after = (each.fit().decision_function(X.copy()) for each in (model, loaded))
    return np.array_equal(before, after)


def _unlearns(model: Model, X: np.ndarray, y: np.ndarray) -> bool:
    """If it adapts, unlearning a trial must leave it as if that had never been learned."""
    if not model.create().adaptive:
        return True
    erased, kept = (X[:1], y[:1]), (X[1:4], y[1:4])
    one, other = model.fit().adapt(*erased).adapt(*kept).unlearn(*erased), model.fit().adapt(*kept)
    return _alike(one.decision_function(X), other.decision_function(X))


def _streams(model: Model, X: np.ndarray, y: np.ndarray) -> bool:
    """If it streams, its evidence must not depend on how the samples were split into chunks."""
    if not isinstance(decoder := model.fit(), StreamingDecoder):
        return True
    stream = decoder.stream()
    *_, pieces = [stream.update(chunk) for chunk in np.array_split(X, 4, axis=-1)]
    whole = decoder.stream().update(X)
    return all(map(_alike, pieces, whole))


_PROMISES: tuple[Callable[[Model, np.ndarray, np.ndarray], bool], ...] = (
    _decodes,
    _leaves_its_input,
    _scores_each_trial_alone,
    _takes_shorter_trials,
    _survives_saving,
    _unlearns,
    _streams,
)


def _alike(one: np.ndarray, other: np.ndarray) -> bool:
    return np.allclose(one, other, rtol=1e-3, atol=1e-3)


def _simulate(person: int, latency: float) -> Epochs:
    """Two harmonics that lag the flicker, in white noise."""
    random = np.random.default_rng(person)
    times = np.arange(round((latency + _WINDOW) * _SFREQ) + 1) / _SFREQ - _LATENCY
    angles = 2 * np.pi * np.outer(_FREQS, times) + _PHASES[:, None]
    harmonics = np.stack([np.sin(h * angles + random.uniform(0, 6)) / h for h in (1, 2)], axis=1)
    responses = random.normal(size=(len(_CHANNELS), 2)) @ (harmonics * (times > 0))
    block, y = np.indices((_TRAIN_BLOCKS + _TEST_BLOCKS, len(_FREQS))).reshape(2, -1)
    X = responses[y] + random.normal(size=responses[y].shape)
    return Epochs(X, y, block, _SFREQ, _FREQS, _PHASES, _CHANNELS)
