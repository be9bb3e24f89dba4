"""Decoders by name: the project's, those of installed packages, and those that the user names.

Looking a name up never imports a module that the name spells out, because names also come from
other people's models, runs and recordings. Only `register` does, and the user calls it.
"""

import os
from dataclasses import fields
from difflib import get_close_matches
from importlib.metadata import entry_points
from typing import Any

from numpy.typing import ArrayLike

from decoding.decoders.base import Decoder
from decoding.decoders.faults import blaming
from decoding.decoders.likelihood import Likelihood
from decoding.decoders.own import Reference, adopt
from decoding.decoders.rcca import RCCA
from decoding.decoders.standard.cca import CCA, FBCCA
from decoding.decoders.standard.ecca import ECCA, MsECCA
from decoding.decoders.standard.mpmd import MPMD
from decoding.decoders.standard.oacca import OACCA
from decoding.decoders.standard.tdca import TDCA
from decoding.decoders.standard.trca import ETRCA, SSCOR, TRCA, MsETRCA, OneBlockETRCA
from decoding.decoders.transfer.cross_subject import CrossSubject
from decoding.decoders.transfer.lst import LST, LSTOA, MsLST, MsLSTOA, SdLST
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
    OneBlockETRCA,
    SSCOR,
    TDCA,
    MPMD,
    TECCA,
    CrossSubject,
    LST,
    LSTOA,
    SdLST,
    MsLST,
    MsLSTOA,
    StCCA,
    Likelihood,
    RCCA,
)
_BY_NAME = {kind.name: kind for kind in _CLASSES}
NAMES: tuple[str, ...] = tuple(_BY_NAME)

#: The group of entry points by which an installed package gives its decoders names.
ENTRY_POINTS = "ssvep_speller.decoders"
#: The environment variable with the references that the user has named, with commas between.
#: Child processes inherit it.
NAMED = "SPELLER_DECODERS"

_own: dict[str, type[Decoder]] = {}
#: What each of those was made from, by which a worker on any computer can make it again.
_origins: dict[str, Any] = {}


def decoder_class(name: str) -> type[Decoder]:
    """The class with this name. Its attributes say what the decoder needs and can do."""
    if ":" in str(name):
        name = Reference.parse(name).name
    if known := _BY_NAME.get(name) or _own.get(name):
        return known
    for text in _named():
        if Reference.parse(text).name == name:
            return _own[register(text)]
    installed = entry_points(group=ENTRY_POINTS)
    for point in installed:
        if point.name == name:
            with blaming(name, point.module):
                return _own[register(point.load(), name)]
    if ":" in str(name):
        raise DecodingError(
            f"The decoder {name} is not part of this program, and a file cannot make the speller "
            f"import code. If you trust that module, name it yourself: with --decoder, in the "
            f"environment variable {NAMED}, or by decoding.register."
        )
    raise DecodingError(
        f"There is no decoder {name!r}. {_choices(name, (*NAMES, *sorted(installed.names)))} "
        "Name one of your own as mymodule:MyClass."
    )


def register(decoder: Any, name: str | None = None) -> str:
    """Make a decoder of your own known in this process, and return the name that it has there.

    ``decoder`` is a subclass of `Decoder`, a scikit-learn classifier's class or instance, or a
    reference to one of those, such as ``"mymodule:MyClass"``. The module is imported from the
    installed packages or the working folder. The name of a known decoder is returned as it is.
    """
    if isinstance(decoder, str):
        if ":" not in decoder:
            return decoder_class(decoder).name
        decoder = Reference.parse(decoder)
    if any(decoder is kind for kind in (*_CLASSES, *_own.values())):
        return decoder.name
    is_reference = isinstance(decoder, Reference)
    name = name or (decoder.name if is_reference else default_name(decoder))
    if name in NAMES:
        raise DecodingError(f"{name} is one of the project's decoders. Give yours another name.")
    if is_reference:
        _own[name] = adopt(decoder.load(), name, decoder.module)
    else:  # a pipeline's class is scikit-learn's, and says nothing of who wrote its steps
        _own[name] = adopt(decoder, name, decoder.__module__ if isinstance(decoder, type) else "")
    _origins[name] = decoder
    if is_reference:
        file = decoder.folder / f"{decoder.module}.py"
        # A comma would split the list. Children inherit sys.path too, and find the module by that.
        text = f"{file}:{decoder.attribute}" if file.is_file() and "," not in str(file) else name
        others = (each for each in _named() if Reference.parse(each).name != name)
        os.environ[NAMED] = ",".join([*others, text])
    return name


def default_name(decoder: Any) -> str:
    """The name that a class declares, or else the class's own, kept apart from the project's."""
    kind = decoder if isinstance(decoder, type) else type(decoder)
    names = (vars(kind).get("name"), kind.__name__, f"own-{kind.__name__}")
    return next(name for name in names if isinstance(name, str) and name not in NAMES)


def origin(name: str) -> Any:
    """What `register` needs in another process to give this name the same meaning there."""
    return _origins.get(name, name)


def options_of(name: str) -> tuple[str, ...]:
    """The options that `create` takes for a decoder."""
    return tuple(option.name for option in fields(decoder_class(name)))


def create(
    name: str,
    *,
    sfreq: float,
    freqs: ArrayLike = (),
    phases: ArrayLike | None = None,
    **options: Any,
) -> Decoder:
    """An unfitted decoder for EEG at ``sfreq`` and targets with these codes (Hz, radians).

    For c-VEP, give ``sequences`` instead of ``freqs``. The options are the fields of `Decoder`, and
    those that the named decoder adds.
    """
    kind, known = decoder_class(name), options_of(name)
    for option in options:
        if option not in known:
            raise DecodingError(f"{name} has no option {option!r}. {_choices(option, known)}")
    decoder = kind(sfreq=sfreq, freqs=freqs, phases=phases, **options)
    decoder.check_options()
    return decoder


def _named() -> list[str]:
    return [text.strip() for text in os.environ.get(NAMED, "").split(",") if ":" in text]


def _choices(given: object, known: tuple[str, ...]) -> str:
    nearest = get_close_matches(str(given).lower(), known, n=1)
    guess = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"{guess}Choose from {', '.join(known)}."
