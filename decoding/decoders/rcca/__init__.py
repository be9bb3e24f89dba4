"""Reconvolution CCA, the decoder for code-modulated flicker. docs/cvep.md has the model."""

from decoding.decoders.rcca.decoder import RCCA

__all__ = ["RCCA"]
