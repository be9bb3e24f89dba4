"""Decoders by name."""

from dataclasses import fields
from difflib import get_close_matches
from typing import Any

from numpy.typing import ArrayLike

from decoding.decoders.base import Decoder
from decoding.decoders.likelihood import Likelihood
from decoding.decoders.standard.cca import CCA, FBCCA
from decoding.decoders.standard.ecca import ECCA, MsECCA
from decoding.decoders.standard.mpmd import MPMD
from decoding.decoders.standard.oacca import OACCA
from decoding.decoders.standard.tdca import TDCA
from decoding.decoders.standard.trca import ETRCA, SSCOR, TRCA, MsETRCA
from decoding.decoders.transfer.cross_subject import CrossSubject
from decoding.decoders.transfer.lst import LST, MsLST, MsLSTOA, SdLST
from decoding.decoders.transfer.stcca import StCCA
from decoding.decoders.transfer.tecca import TECCA
from decoding.errors import DecodingError

_CLASSES: tuple[type[Decoder], ...] = (
    CCA,
    FBCCA,
    OACCA,
    ECCA,
    MsECCA,
    TRCA,
    ETRCA,
    MsETRCA,
    SSCOR,
    TDCA,
    MPMD,
    TECCA,
    CrossSubject,
    LST,
    SdLST,
    MsLST,
    MsLSTOA,
    StCCA,
    Likelihood,
)
_BY_NAME = {kind.name: kind for kind in _CLASSES}
NAMES: tuple[str, ...] = tuple(_BY_NAME)


def decoder_class(name: str) -> type[Decoder]:
    """The class with this name. Its attributes say what the decoder needs and can do."""
    if name not in NAMES:
        raise DecodingError(f"There is no decoder {name!r}. {_choices(name, NAMES)}")
    return _BY_NAME[name]


def create(
    name: str, *, sfreq: float, freqs: ArrayLike, phases: ArrayLike | None = None, **options: Any
) -> Decoder:
    """An unfitted decoder for EEG at ``sfreq`` and targets with these codes (Hz, radians).

    The options are the fields of `Decoder`, and those that the named decoder adds.
    """
    kind = decoder_class(name)
    known = tuple(option.name for option in fields(kind))
    for option in options:
        if option not in known:
            raise DecodingError(f"{name} has no option {option!r}. {_choices(option, known)}")
    decoder = kind(sfreq=sfreq, freqs=freqs, phases=phases, **options)
    decoder.check_options()
    return decoder


def _choices(given: object, known: tuple[str, ...]) -> str:
    nearest = get_close_matches(str(given).lower(), known, n=1)
    guess = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"{guess}Choose from {', '.join(known)}."
