"""A plain scikit-learn classifier as a decoder."""

import inspect
from dataclasses import field, fields, make_dataclass
from typing import Any, ClassVar

import numpy as np
from sklearn.base import clone

from decoding.decoders.base import Calibration, Decoder

_SIMPLE = (bool, int, float, str, type(None))
#: What the speller tells a classifier that has a parameter of that name.
_FROM_THE_RIG = ("sfreq", "freqs", "phases", "sequences", "refresh", "latency", "mains")
_FILTER_BANK = ("n_bands", "band_step", "band_margin", "n_harmonics")


class Classifier(Decoder):
    """Gives a classifier the unfiltered window, (trials, channels, samples), after the latency.

    One with a ``latency`` parameter gets the trials from their onset instead. A classifier expects
    the length that it was trained on, so a copy is trained for each length that is decoded.
    """

    #: The classifier's class, or an instance to copy.
    template: ClassVar[Any]
    #: The parameters that it takes from this decoder's options.
    parameters: ClassVar[tuple[str, ...]]

    def _fit(self, calibration: Calibration) -> None:
        self._calibration_trials = calibration.X, calibration.y
        self._by_length: dict[int, Any] = {}

    def _scores(self, X: np.ndarray) -> np.ndarray:
        length = X.shape[-1]
        if length not in self._by_length:
            trials, y = self._calibration_trials
            classifier = self._blank()
            classifier.fit(self._window(trials[..., :length]), y)
            self._by_length[length] = classifier
        return _scores_of(self._by_length[length], self._window(X), self.codes_.size)

    def _window(self, X: np.ndarray) -> np.ndarray:
        """A copy, since many classifiers filter in place."""
        start = 0 if "latency" in self.parameters else self.preprocessor_.delay
        return np.array(X[..., start:], dtype=float)

    def _blank(self) -> Any:
        values = {name: getattr(self, name) for name in self.parameters}
        values |= {name: codes for name, codes in self.codes_.fields.items() if name in values}
        if isinstance(self.template, type):
            return self.template(**values)
        copy = clone(self.template, safe=False)
        return copy.set_params(**values) if values else copy


def as_decoder(classifier: Any) -> type[Decoder]:
    """The decoder whose options are the parameters of a classifier's class or instance."""
    defaults = _defaults(classifier)
    options = {
        # An unseeded classifier would decide otherwise in a replay than it did live.
        name: 0 if value is None and name.endswith("random_state") else value
        for name, value in defaults.items()
        if isinstance(value, _SIMPLE) and name not in _FROM_THE_RIG and name.isidentifier()
    }
    shared = [option.name for option in fields(Decoder) if option.name in defaults]
    # A parameter such as ``name`` must not hide the decoder's own attribute.
    reserved = {"name", "template", "parameters", *dir(Decoder)} - set(shared)
    options = {name: value for name, value in options.items() if name not in reserved}
    return make_dataclass(
        "Classifier",
        [(name, Any, field(default=value)) for name, value in options.items()],
        bases=(Classifier,),
        namespace={
            "template": classifier,
            "parameters": tuple({*options, *shared}),
            "needs_frequencies": "freqs" in defaults and "sequences" not in defaults,
            "ignores": tuple(name for name in _FILTER_BANK if name not in defaults),
        },
        kw_only=True,
        eq=False,
        repr=False,
    )


def _defaults(classifier: Any) -> dict[str, Any]:
    if isinstance(classifier, type):
        return {name: one.default for name, one in inspect.signature(classifier).parameters.items()}
    return classifier.get_params() if hasattr(classifier, "get_params") else {}


def _scores_of(classifier: Any, X: np.ndarray, n_targets: int) -> np.ndarray:
    """The best scores that a classifier has, with what it predicts on top."""
    predicted = np.asarray(classifier.predict(X.copy()))
    if predicted.shape != (len(X),) or not np.isin(predicted, np.arange(n_targets)).all():
        raise ValueError(f"predict must give one target from 0 to {n_targets - 1} for each trial")
    if hasattr(classifier, "decision_function"):
        scores = np.array(classifier.decision_function(X), dtype=float)
        scores = np.stack([-scores, scores], axis=1) / 2 if scores.ndim == 1 else scores
    elif hasattr(classifier, "predict_proba"):
        scores = np.log(np.maximum(classifier.predict_proba(X), 1e-12), dtype=float)
    else:
        return np.eye(n_targets)[predicted.astype(int)]
    scores[np.arange(len(X)), predicted.astype(int)] = np.nextafter(scores.max(axis=1), np.inf)
    return scores
