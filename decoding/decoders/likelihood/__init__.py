"""The decoder that models the EEG, and so knows how sure it is."""

from decoding.decoders.likelihood.decoder import Likelihood

__all__ = ["Likelihood"]
