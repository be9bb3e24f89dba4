"""What stays the same while the decoder learns."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from decoding.decoders.likelihood.constants import Constants
from decoding.decoders.likelihood.stimulus import Stimulus
from decoding.decoders.likelihood.templates import Basis
from decoding.decoders.likelihood.timing import Timing
from decoding.preprocessing import Preprocessor
from decoding.preprocessing.causal import CausalFilter
from decoding.preprocessing.mains import MAINS

#: Seconds from onset that make a trial.
SHORTEST = 0.15


@dataclass(frozen=True, eq=False)
class Rig:
    """The amplifier, the flicker, and other people's responses to it."""

    preprocessor: Preprocessor
    stimulus: Stimulus
    #: The keyboard's codes come first among those of the stimulus.
    n_targets: int
    #: Each source's (lines, codes, channels).
    sources: tuple[np.ndarray, ...] = ()

    @property
    def constants(self) -> Constants:
        """The decoder's constants."""
        return self.stimulus.constants

    @cached_property
    def basis(self) -> Basis:
        """The waveforms of the templates."""
        return Basis(self.stimulus)

    @cached_property
    def timing(self) -> Timing:
        """The model of the response's timing."""
        return Timing(self.stimulus)

    def is_usable(self, epoch: np.ndarray) -> bool:
        """Whether an epoch (channels, samples) is long enough, and not flat."""
        start = (self.stimulus.start + 2) * self.preprocessor.step
        enough = epoch.shape[1] >= max(SHORTEST * self.preprocessor.sfreq, start + 1)
        return enough and bool(np.ptp(epoch[:, start:], axis=1).any())

    def sources_on(self, channels: int) -> np.ndarray:
        """(people, lines, codes, channels) of those with this many channels and any response."""
        useful = [one for one in self.sources if one.shape[2] == channels and one.any()]
        return np.reshape(useful, (len(useful), *self.stimulus.freqs.shape, channels))

    def hum_in(self, epoch: np.ndarray) -> np.ndarray:
        """For each mains frequency, whether an epoch shows it."""
        found = self.preprocessor.tuned_to(np.tile(epoch, (4, 1, 1))).mains
        return np.array([found == mains for mains in MAINS], float)

    def filter(self, hum: np.ndarray, size: float) -> CausalFilter:
        """The filter for EEG of this size, given the share of trials with each mains frequency."""
        mains = MAINS[hum.argmax()] if hum.max() > 0.5 else self.preprocessor.mains
        lowest = self.stimulus.codes.freqs.min()
        return replace(
            CausalFilter.design(replace(self.preprocessor, mains=mains), None, lowest),
            size=size or None,
        )
