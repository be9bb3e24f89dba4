"""The likelihood decoder behind the interface that all decoders share."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from decoding.data.codes import Codes, match_codes
from decoding.decoders.base import Calibration, Decoder
from decoding.decoders.likelihood.eeg.model import Trial
from decoding.decoders.likelihood.eeg.terms import Stimulus
from decoding.decoders.likelihood.eeg.training import fit_model
from decoding.decoders.likelihood.history import History
from decoding.decoders.likelihood.knowledge import Trained, Untrained
from decoding.decoders.likelihood.stream import Stream
from decoding.decoders.likelihood.validation import Validation
from decoding.decoders.standard.cca import FBCCA
from decoding.errors import DecodingError
from decoding.preprocessing.causal import Frontend

_BATCH = 64  # trials scored at a time
_SHORTEST = 0.15  # seconds from onset
_MOST_TARGETS = 512  # calibrated; the regression's memory grows with their square


class Likelihood(Decoder):
    """The probability of each target, under a model of the response and of the background EEG.

    X(t) = g m_k(t + s) + noise, for target k's response m_k, a gain g and a shift s that vary from
    trial to trial, and vector-autoregressive noise. One set of weights makes every m_k, so a few
    calibrated targets serve them all. Scores are log-likelihoods against no response.

    `adapt` ignores a trial whose label the EEG does not bear out. ``fit()`` starts from no
    calibration: fbcca then stands in, with the options of the filter bank, for the first trials.
    """

    name = "likelihood"
    min_trials = 0
    any_codes = any_length = adaptive = starts_cold = True

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Probabilities (trials, targets), given that some target is watched."""
        return softmax(self.decision_function(X), axis=1)

    def stream(self) -> Stream:
        """The incremental form, for trials that arrive in chunks. It ignores later adaptation."""
        self._is_ready()
        return self._history.state.stream()

    def check_calibration(self, counts: ArrayLike, *, sources: int = 0) -> None:
        if (shown := np.count_nonzero(counts)) > _MOST_TARGETS:
            raise DecodingError(
                f"likelihood takes trials of at most {_MOST_TARGETS} targets, got {shown}. "
                "Calibrate fewer: they serve the others too."
            )

    def _fit(self, calibration: Calibration) -> None:
        X, y, shown, _ = calibration
        codes, places = _join(self.codes_, shown)
        rate, n_targets = self.preprocessor_.rate, len(self.codes_.freqs)
        stimulus = Stimulus(codes, rate, self.latency, self.refresh, self.n_harmonics)
        if not len(X):
            self.validation_ = Validation()
            self._history = History[Trained | Untrained](
                Untrained(FBCCA(**self.get_params()).fit(), stimulus)
            )
            return
        if X.shape[-1] < _SHORTEST * self.sfreq:
            raise DecodingError(f"likelihood needs trials of at least {_SHORTEST} s from onset.")
        frontend = Frontend.design(self.preprocessor_, X, codes.freqs.min())
        signals = (
            signal
            for first in range(0, len(X), _BATCH)
            for signal in frontend.apply(X[first : first + _BATCH])
        )
        trials = tuple(trial for trial in map(Trial, signals, places[y]) if trial.signal.any())
        self.validation_ = Validation.run(stimulus, trials, n_targets)
        model = fit_model(stimulus, trials)
        self._history = History(
            Trained(frontend, model, n_targets, self.validation_.temperature, trials)
        )

    def _scores(self, X: np.ndarray) -> np.ndarray:
        batches = (X[first : first + _BATCH] for first in range(0, len(X), _BATCH))
        return np.concatenate([self.stream().update(batch).logits for batch in batches])

    def _update(self, X: np.ndarray, y: np.ndarray, sign: int) -> None:
        change = self._history.add if sign > 0 else self._history.remove
        change([(epoch.copy(), int(target)) for epoch, target in zip(X, y, strict=True)])
        self.n_channels_ = X.shape[1]  # not known before, if there was no calibration


def _join(keyboard: Codes, shown: Codes) -> tuple[Codes, np.ndarray]:
    """The keyboard's codes followed by any others shown, and where each shown one is in that."""
    places = match_codes(shown, keyboard)
    other = places < 0
    places[other] = len(keyboard.freqs) + np.arange(other.sum())
    freqs = np.append(keyboard.freqs, shown.freqs[other])
    return Codes(freqs, np.append(keyboard.phases, shown.phases[other])), places
