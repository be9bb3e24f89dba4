"""How strongly a person responds to each code."""

from itertools import pairwise
from typing import Self

import numpy as np
from scipy.special import log_softmax

from decoding.data.codes import Codes
from decoding.decoders.streaming import StreamingDecoder
from decoding.model import Model

#: A code's own trials count as much as the person's mean once they last so many seconds.
PRIOR_SECONDS = 2.0
#: The strength that is expected of an unknown person, and the least that a code is given.
USUAL, LEAST = 4.0, 0.05
#: What a trial is still worth after each later one.
FADING = 0.998
#: With no calibration, so many codes are used at first, and each known trial adds so many more.
FIRST_CODES, WIDENING = 4, 2
#: The seconds at which the calibration's confidence is tested, the nats that one trial can be
#: surprising by, and the standard errors by which all must be to count as overconfident.
LENGTHS, WORST_SURPRISE, OVERCONFIDENT = (0.4, 0.7, 1.2), 5.0, 2.0


class Strengths:
    """Each code's strength: the nats that it gains on the other codes in a second of watching."""

    def __init__(self, codes: Codes) -> None:
        self._neighbours, self._ranks = codes.kinship(), codes.ranks()
        self._nats, self._seconds = np.zeros((2, codes.size))
        self._against_rest, self._trials = 0.0, 0

    @classmethod
    def calibrated(cls, decoder: StreamingDecoder, model: Model) -> Self:
        """What the calibration's trials show when each is held out. ``decoder`` is the model's."""
        strengths = cls(decoder.codes_)
        if calibration := model.calibration:
            samples = min(model.samples, calibration.X.shape[-1] - calibration.onset)
            codes, evidence = decoder.held_out_evidence(samples)
            for code, logits in zip(
                codes.tolist(), evidence.logits - evidence.idle[:, None], strict=True
            ):
                if 0 <= code < model.codes.size:
                    strengths.add(code, logits, samples / model.sfreq - model.latency)
        return strengths

    def add(self, code: int, logits: np.ndarray, seconds: float) -> None:
        """Take a trial of ``code``: each code's nats against the idle state, when held out."""
        self._nats *= FADING
        self._seconds *= FADING
        self._nats[code] += logits[code] - np.median(np.delete(logits, code))
        self._seconds[code] += seconds
        self._against_rest = FADING * self._against_rest + logits[code]
        self._trials += 1

    @property
    def presence(self) -> float:
        """The nats that the watched code gains on the idle state in a second, over all codes."""
        return float(self._against_rest / (self._seconds.sum() + PRIOR_SECONDS))

    @property
    def values(self) -> tuple[float | None, ...]:
        """Each code's strength, or None for a code that is not to be used yet."""
        mean = (self._nats.sum() + USUAL) / (self._seconds.sum() + 1)
        nats = self._neighbours @ self._nats + PRIOR_SECONDS * mean
        strengths = np.maximum(nats / (self._neighbours @ self._seconds + PRIOR_SECONDS), LEAST)
        in_use = self._ranks < FIRST_CODES + WIDENING * self._trials
        pairs = zip(strengths.round(2).tolist(), in_use.tolist(), strict=True)
        return tuple(strength if used else None for strength, used in pairs)


def earliest_trusted(decoder: StreamingDecoder, model: Model) -> float:
    """The seconds of response before which held-out calibration trials are sure and yet wrong.

    That happens where the eyes are still on the last key when the flicker starts.
    """
    if not (calibration := model.calibration):
        return 0.0
    longest = min(model.window, calibration.duration - model.latency)
    earliest = 0.0
    for seconds, longer in pairwise([*(one for one in LENGTHS if one < longest), longest]):
        codes, evidence = decoder.held_out_evidence(round((model.latency + seconds) * model.sfreq))
        known = (codes >= 0) & (codes < evidence.logits.shape[1])
        chances = log_softmax(evidence.logits[known], axis=1)
        surprise = -chances[np.arange(len(chances)), codes[known]].clip(-WORST_SURPRISE)
        excess = surprise + (np.exp(chances) * chances).sum(axis=1)  # over what they expected
        mostly_wrong = 2 * np.sum(chances.argmax(axis=1) == codes[known]) < len(excess)
        if mostly_wrong and excess.sum() > OVERCONFIDENT * np.sqrt(len(excess)):
            earliest = longer
    return earliest
