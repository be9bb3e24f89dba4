"""The likelihood decoder behind the interface that all decoders share."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from decoding.data.response import Response
from decoding.data.sources import SourceLike, Trials, as_source_trials
from decoding.decoders.base import Calibration
from decoding.decoders.likelihood.adaptation import Adaptation
from decoding.decoders.likelihood.findings import CalibrationFindings, explain_silence
from decoding.decoders.likelihood.sources import measure_response, priors_from
from decoding.decoders.likelihood.spectral.lines import Lines
from decoding.decoders.likelihood.steps import finish
from decoding.decoders.likelihood.stimulus import Stimulus
from decoding.decoders.likelihood.stream import LikelihoodStream
from decoding.decoders.likelihood.templates.validation import assign_folds
from decoding.decoders.likelihood.training import SHORTEST, LabelledEpoch, Setup, calibrate, fit
from decoding.decoders.streaming import Evidence, Stream, StreamingDecoder
from decoding.errors import DecodingError
from decoding.preprocessing import Preprocessor

_MOST_TARGETS = 512  # calibrated; the regression's memory grows with their square


class Likelihood(StreamingDecoder):
    """The probability of each target, under a model of the response and of the background EEG.

    X(t) = g m_k(t + s) + noise, for target k's response m_k, a gain g, a shift s and
    vector-autoregressive noise. One set of weights makes every m_k, so a few targets teach all the
    others. Scores are log-likelihoods against no response.

    ``fit()`` starts with no calibration, from ``sources`` if there are any. `adapt` takes its
    labels as hints, and revises them as it learns; -1 labels a trial with no selection. It follows
    changes of gain, electrodes, hum and timing, and falls back on frequency alone where the
    flicker is not phase-locked.
    """

    name = "likelihood"
    min_trials = 0
    ignores = ("n_bands", "band_step", "band_margin")
    any_codes = any_length = adaptive = starts_cold = uses_sources = any_sources = True

    def stream(self) -> Stream:
        self._is_ready()
        return LikelihoodStream(self._adaptation.snapshot())

    def idle_prior(self) -> float:
        return self._adaptation.attention().idle_prior

    def explain_silence(self) -> str | None:
        return explain_silence(self._adaptation.state()) if self._adaptation.trials else None

    def expected_accuracy(self, window: float) -> float:
        return self._findings.accuracy(window)

    def held_out_evidence(self, samples: int) -> tuple[np.ndarray, Evidence]:
        setup, keys = self._setup, self._setup.n_targets
        y = np.array([trial.target for trial in setup.calibration], int)
        if len(y) < 3:
            return y[:0], Evidence(np.zeros((0, keys)), np.zeros(0), np.zeros(0))
        X = np.stack([trial.epoch[:, :samples] for trial in setup.calibration])
        folds = assign_folds(y, setup.lines.stimulus.codes.freqs, keys)
        found = Evidence(np.zeros((len(y), keys)), np.zeros(len(y)), np.zeros(len(y)))
        for fold in np.unique(folds):
            rest = tuple(compress(setup.calibration, folds != fold))
            state = finish(fit(replace(setup, calibration=rest), ())).state
            stream = LikelihoodStream(Adaptation(setup, state).snapshot())
            for whole, part in zip(found, stream.update(X[folds == fold]), strict=True):
                whole[folds == fold] = part
        return y[y < keys], Evidence(*(whole[y < keys] for whole in found))

    def calibration_timing(self) -> np.ndarray:
        return self._findings.shifts

    def memory(self) -> tuple[tuple[np.ndarray, int], ...]:
        return tuple((trial.epoch, trial.target) for trial in self._adaptation.trials)

    def catch_up(self) -> None:
        self._adaptation.work()

    def measure(self, source: Trials) -> Response:
        preprocessor = Preprocessor(source.sfreq, self.latency, "auto")
        stimulus = Stimulus(
            source.codes, preprocessor.rate, self.latency, source.refresh, self.n_harmonics
        )
        return measure_response(
            Setup(preprocessor, Lines(stimulus), len(source.codes.freqs)), source
        )

    def check_calibration(self, counts: ArrayLike, *, sources: int = 0) -> None:
        if (shown := np.count_nonzero(counts)) > _MOST_TARGETS:
            raise DecodingError(
                f"likelihood takes trials of at most {_MOST_TARGETS} targets, got {shown}. "
                "Calibrate fewer: they serve the others too."
            )

    def _sources(self, sources: Sequence[SourceLike], samples: int) -> tuple[Response, ...]:
        return tuple(
            source
            if isinstance(source, Response)
            else self.measure(as_source_trials(source, self.codes_, self.sfreq, self.refresh))
            for source in sources
        )

    def _fit(self, calibration: Calibration) -> None:
        X, y, shown, sources = calibration
        codes, places = self.codes_.joined_with(shown)
        rate = self.preprocessor_.rate
        lines = Lines(Stimulus(codes, rate, self.latency, self.refresh, self.n_harmonics))
        setup = Setup(
            self._preprocessor(),  # not the tuned one, since hum comes and goes
            lines,
            n_targets=len(self.codes_.freqs),
            sources=tuple(priors_from(lines, len(self.codes_.freqs), sources)),
        )
        self._findings, calibrated = CalibrationFindings(), None
        if len(X):
            usable = np.array([setup.is_usable(epoch) for epoch in X])
            if not usable.any():
                raise DecodingError(f"likelihood needs trials of at least {SHORTEST} s from onset.")
            trials = map(LabelledEpoch, X[usable], places[y[usable]].tolist())
            setup, found = calibrate(setup, tuple(trials))
            self._findings, calibrated = CalibrationFindings.of(setup, found, usable), found.state
        self._setup, self._adaptation = setup, Adaptation(setup, calibrated)

    def _update(self, X: np.ndarray, y: np.ndarray, sign: int) -> None:
        change = self._adaptation.add if sign > 0 else self._adaptation.remove
        for epoch, target in zip(X, y.tolist(), strict=True):
            change(LabelledEpoch(epoch.copy(), target))
        self.n_channels_ = X.shape[1]  # not known before, if there was no calibration
