"""Telling, while a calibration runs, whether it is good enough."""

from dataclasses import replace

from decoding.decoders.likelihood import Likelihood
from decoding.errors import DecodingError
from decoding.model import Model


def estimate_accuracy(model: Model) -> float:
    """The accuracy to expect on the whole keyboard at the model's window, by cross-validation.

    ``likelihood`` needs only part of one block, and errs low: n trials promise at most
    n / (n + 1). Other decoders need enough blocks to leave one out.
    """
    if model.calibration is None:
        raise DecodingError("The model has no calibration trials to estimate accuracy from.")
    if model.decoder != Likelihood.name:
        return model.cross_validate()
    decoder = replace(model, adapted=()).fit()
    assert isinstance(decoder, Likelihood)
    return decoder.validation_.accuracy(model.window)
