"""The response to a single flash, which a run with sequences shows by reconvolution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.analysis.report.evidence import RunEvidence
from app.analysis.report.response import watched_trials
from app.config.codes import codes_of
from decoding.decoders.rcca import RCCA


@dataclass(frozen=True)
class FlashResponse:
    """A run's response to a flash of one frame, and to one of two."""

    #: Seconds from the start of the flash.
    times: np.ndarray
    #: (2, samples, channels)
    waves: np.ndarray
    trials: int
    channels: Sequence[str]
    #: How strongly each channel carries the response; the strongest has 1.
    pattern: np.ndarray


def measure_flashes(evidence: RunEvidence) -> FlashResponse:
    """Learn it from the run's own trials, whichever decoder ran."""
    config = evidence.config
    decoder = RCCA(
        sfreq=evidence.sfreq,
        latency=config.timing.latency,
        refresh=evidence.run.refresh,
        mains=config.eeg.mains,
        **codes_of(config.codebook).fields,
    )
    X, y = watched_trials(evidence)
    times, waves = decoder.fit(X, y).flash_responses()
    pattern = np.linalg.svd(np.concatenate(waves))[2][0]
    pattern /= pattern[np.abs(pattern).argmax()]
    return FlashResponse(times, waves, len(y), evidence.eeg.alive, pattern)
