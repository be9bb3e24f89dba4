"""The flicker, as the likelihood decoder needs to know it."""

from dataclasses import dataclass

from decoding.data.codes import Codes

#: Seconds of the past from which a sample of background EEG is predicted.
MEMORY = 0.04
#: The highest frequency that is modelled, as a share of the sampling rate.
HIGHEST = 0.45


@dataclass(frozen=True, eq=False)
class Stimulus:
    """All that the response's waveforms depend on."""

    codes: Codes
    #: Samples per second, after decimation.
    rate: float
    latency: float
    refresh: float
    harmonics: int

    @property
    def start(self) -> int:
        """The first sample that is modelled. The response begins well before the latency ends."""
        return max(1, round(max(self.latency - 0.06, MEMORY) * self.rate))

    @property
    def order(self) -> int:
        """The noise model's memory in samples."""
        return max(1, round(MEMORY * self.rate))

    @property
    def band(self) -> tuple[float, float]:
        """The reach of the first three harmonics, in cycles per sample."""
        freqs = self.codes.freqs / self.rate
        return min(freqs.min(), HIGHEST), min(3 * freqs.max(), HIGHEST)
