"""The interface of decoders that weigh the EEG as it arrives, and can detect the idle state."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from decoding.data.response import Response
from decoding.data.sources import Trials
from decoding.decoders.base import Decoder

#: The label of a trial in which no key was selected.
NO_KEY = -1

_BATCH = 32  # trials scored at a time


class Evidence(NamedTuple):
    """What the EEG so far says about some trials."""

    #: (trials, targets): each target's log-likelihood against background EEG.
    logits: np.ndarray
    #: (trials,): the same for the idle state, in which the user looks at no key.
    idle: np.ndarray
    #: (trials,): the same for a response that fits no key at the expected timing, such as one to
    #: another light. It is weighted by how often that happens, relative to looking at a key.
    stray: np.ndarray


class Stream(Protocol):
    """Some trials in progress, all from their onset."""

    def update(self, chunk: ArrayLike) -> Evidence:
        """Take the next samples (trials, channels, samples), and weigh all that has come."""


class Extras(NamedTuple):
    """What a model holds for a streaming decoder, beside the cued trials and the sources."""

    #: Trials (channels, samples) in which the person was asked to rest.
    rest: Sequence[np.ndarray] = ()
    #: A `StreamingDecoder.stored_state` to go on from, and the `StreamingDecoder.memory` of then.
    stored: Mapping[str, np.ndarray] | None = None
    adapted: Sequence[tuple[np.ndarray, int]] = ()


class StreamingDecoder(Decoder):
    """Base class of decoders that give log-likelihoods chunk by chunk.

    A subclass implements `stream`, and gets probabilities, dynamic stopping with no
    cross-validation, and asynchronous use. An adaptive one learns from every trial, also those in
    which nothing was selected, whose label is `NO_KEY`. One that uses sources implements `measure`,
    and takes them from any rig.
    """

    detects_rest = True
    #: Whether it learns from `Extras.rest`, so that a calibration should record some.
    learns_rest: ClassVar[bool] = False
    #: The version of what `stored_state` gives. It rises whenever old states must be fitted again.
    state_version: ClassVar[int] = 0
    _extras = Extras()

    def fit_with(self, extras: Extras, *arguments: Any, **options: Any) -> Self:
        """`fit`, with ``extras`` at hand for ``_fit`` as ``self._extras``."""
        self._extras = extras
        try:
            return self.fit(*arguments, **options)
        finally:
            del self._extras

    def stored_state(self) -> dict[str, np.ndarray]:
        """Arrays that spare a later fit its work. They must never change, and may be none."""
        return {}

    def stream(self) -> Stream:
        """Start on some trials. The stream ignores later adaptation."""
        raise NotImplementedError

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Probabilities (trials, targets), given that some target is watched."""
        return softmax(self.decision_function(X), axis=1)

    def idle_prior(self) -> float:
        """The probability that the user will look at no key in the next trial."""
        return 0.5

    def explain_silence(self) -> str | None:
        """Why the latest trials selected nothing, if the EEG suggests that the user tried."""
        return None

    def expected_accuracy(self, window: float) -> float | None:
        """The accuracy at so many seconds, if the fit has held out calibration trials."""
        return None

    def held_out_evidence(self, samples: int) -> tuple[np.ndarray, Evidence]:
        """The calibration trials' targets, and the evidence in their first so many samples.

        Each trial is judged by a fit without it. Trials of codes that are not among the decoder's
        are left out, and with fewer than three trials there are none.
        """
        empty = np.empty(0)
        return empty.astype(int), Evidence(np.empty((0, self.count_codes())), empty, empty)

    def calibration_timing(self) -> np.ndarray | None:
        """Seconds by which each calibration trial came later than most; NaN if not locked."""
        return None

    def memory(self) -> tuple[tuple[np.ndarray, int], ...]:
        """The (epoch, target) pairs that it keeps from `adapt`, for a model file."""
        return ()

    def catch_up(self) -> None:
        """Do the work that `adapt` put off. It changes no result, only when the time is spent."""

    def measure(self, source: Trials) -> Response:
        """Condense another person's trials to what is used of them. This needs no fit."""
        raise NotImplementedError

    def _scores(self, X: np.ndarray) -> np.ndarray:
        batches = (X[first : first + _BATCH] for first in range(0, len(X), _BATCH))
        return np.concatenate([self.stream().update(batch).logits for batch in batches])
