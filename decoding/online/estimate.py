"""Telling whether a calibration is good enough, and what is wrong with it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from decoding.decoders.base import Decoder
from decoding.decoders.streaming import StreamingDecoder
from decoding.errors import DecodingError
from decoding.model import Model

_MISTIMED = 0.012  # seconds


def estimate_accuracy(model: Model) -> float:
    """The accuracy to expect on the whole keyboard at the model's window, by cross-validation.

    ``likelihood`` needs only part of one block, and errs low: n trials promise at most
    n / (n + 1). Other decoders need enough blocks to leave one out.
    """
    if model.calibration is None:
        raise DecodingError("The model has no calibration trials to estimate accuracy from.")
    if not isinstance(model.create(), StreamingDecoder):
        return model.cross_validate()
    decoder = replace(model, adapted=()).fit()
    assert isinstance(decoder, StreamingDecoder)
    expected = decoder.expected_accuracy(model.window)
    return model.cross_validate() if expected is None else expected


class MistimedBlock(NamedTuple):
    """A block of a calibration whose timing disagrees with the rest."""

    block: int
    #: Seconds by which its response comes later. None if it is not phase-locked.
    shift: float | None


def mistimed_blocks(decoder: Decoder, blocks: np.ndarray) -> list[MistimedBlock]:
    """The blocks that a fitted decoder found mistimed, given each calibration trial's block.

    Only ``likelihood`` can tell. None is named if no block is phase-locked.
    """
    shifts = decoder.calibration_timing() if isinstance(decoder, StreamingDecoder) else None
    if shifts is None:
        return []
    found, agreeing = [], 0
    for block in np.unique(blocks).tolist():
        own = shifts[blocks == block]
        if np.isnan(own).mean() > 0.5:
            found.append(MistimedBlock(block, None))
        elif abs(shift := float(np.nanmedian(own))) >= _MISTIMED:
            found.append(MistimedBlock(block, shift))
        else:
            agreeing += 1
    return found if agreeing else []
