"""The likelihood decoder behind the interface that all decoders share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from decoding.data.codes import Codes
from decoding.data.response import Response
from decoding.data.sources import SourceLike, Trials, as_source_trials
from decoding.decoders.base import Calibration
from decoding.decoders.likelihood import advice, storage
from decoding.decoders.likelihood.calibration import CuedTrials
from decoding.decoders.likelihood.constants import Constants
from decoding.decoders.likelihood.evidence import Judge, LikelihoodStream, as_evidence
from decoding.decoders.likelihood.learning import Lesson
from decoding.decoders.likelihood.memory import Memory
from decoding.decoders.likelihood.rig import SHORTEST, Rig
from decoding.decoders.likelihood.sources import measure_response, priors_from
from decoding.decoders.likelihood.state import IDLE_PRIOR, State
from decoding.decoders.likelihood.stimulus import Stimulus
from decoding.decoders.streaming import NO_KEY, Evidence, Stream, StreamingDecoder
from decoding.errors import DecodingError
from decoding.preprocessing import Preprocessor

_MOST_TARGETS = 512  # calibrated; the templates' memory grows with them


@dataclass(kw_only=True, eq=False, repr=False)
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

    #: Changes to the `Constants`, by name.
    constants: Mapping[str, float] | None = None

    name = "likelihood"
    state_version = 3
    min_trials = 0
    ignores = ("n_bands", "band_step", "band_margin")
    any_codes = any_length = adaptive = starts_cold = uses_sources = any_sources = True
    learns_rest = True

    def __post_init__(self) -> None:
        self._judged: State | None = None
        self._judge: Judge | None = None

    def stream(self) -> Stream:
        self._is_ready()
        self.catch_up()
        judge, rig = self._judge, self._rig
        return LikelihoodStream(lambda channels: judge or State.blank(rig, channels).judge())

    def idle_prior(self) -> float:
        return state.idle_prior if (state := self._memory.state()) else IDLE_PRIOR[0]

    def explain_silence(self) -> str | None:
        return advice.explain_silence(state) if (state := self._memory.state()) else None

    def expected_accuracy(self, window: float) -> float:
        if len(y := self._cued.targets) < 3:
            return 0.0
        logits = self._cued.held_out(round((self.latency + window) * self.sfreq))[:, :-1]
        # One more trial counts as wrong, so that a few lucky ones promise little.
        return float(np.sum(logits.argmax(axis=1) == y) / (len(y) + 1))

    def held_out_evidence(self, samples: int) -> tuple[np.ndarray, Evidence]:
        if len(y := self._cued.targets) < 3:
            return super().held_out_evidence(samples)
        own = y < self._rig.n_targets
        return y[own], as_evidence(self._cued.held_out(samples)[own], self._rig.n_targets)

    def calibration_timing(self) -> np.ndarray:
        return self._cued.lateness()

    def memory(self) -> tuple[tuple[np.ndarray, int], ...]:
        return tuple((lesson.epoch, lesson.target) for lesson in self._memory.lessons)

    def catch_up(self) -> None:
        if (state := self._memory.state()) is not self._judged:
            self._judged, self._judge = state, state.judge() if state else None

    def stored_state(self) -> dict[str, np.ndarray]:
        return storage.to_arrays((self._memory.state(), tuple(self._cued.found.items())))

    def measure(self, source: Trials) -> Response:
        preprocessor = Preprocessor(source.sfreq, self.latency, "auto")
        return measure_response(self._rig_of(preprocessor, source.codes, source.refresh), source)

    def check_options(self) -> None:
        super().check_options()
        Constants.changed(self.constants)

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

    def _rig_of(self, preprocessor: Preprocessor, codes: Codes, refresh: float) -> Rig:
        rate, constants = preprocessor.rate, Constants.changed(self.constants)
        stimulus = Stimulus(codes, rate, self.latency, refresh, self.n_harmonics, constants)
        return Rig(preprocessor, stimulus, codes.size)

    def _fit(self, calibration: Calibration) -> None:
        X, y, shown, sources = calibration
        codes, places = self.codes_.joined_with(shown)
        # Not the preprocessor that is tuned to the calibration, since hum comes and goes.
        rig, keys = self._rig_of(self._preprocessor(), codes, self.refresh), self.codes_.size
        self._rig = replace(rig, n_targets=keys, sources=priors_from(rig.stimulus, keys, sources))
        rest, stored, adapted = self._extras
        trials = [*((one, NO_KEY) for one in rest), *zip(X, places[y].tolist(), strict=True)]
        self._cued = CuedTrials(self._rig, [Lesson(x.copy(), k, cued=True) for x, k in trials])
        if len(X) and not len(self._cued.targets):
            raise DecodingError(f"likelihood needs trials of at least {SHORTEST} s from onset.")
        self._memory = Memory(self._rig, self._cued.start)
        if stored:
            state, found = storage.from_arrays(stored, self._rig)
            self._memory.restore([Lesson(*pair) for pair in adapted], state)
            self._cued.found.update(found)
            self.n_channels_ = state.channels if state else self.n_channels_
        self._judged = self._judge = None
        self.catch_up()

    def _update(self, X: np.ndarray, y: np.ndarray, sign: int) -> None:
        change = self._memory.add if sign > 0 else self._memory.remove
        for epoch, target in zip(X, y.tolist(), strict=True):
            change(Lesson(epoch.copy(), target))
        self.n_channels_ = X.shape[1]  # not known before, if there was no calibration
