"""Decoders from outside this project: importing one, and guarding the speller against it."""

import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from decoding.decoders.base import Calibration, Decoder
from decoding.decoders.classifier import as_decoder
from decoding.decoders.faults import blaming
from decoding.decoders.streaming import Evidence, Stream, StreamingDecoder
from decoding.errors import DecodingError

#: The methods through which the speller reaches a decoder's own code, besides ``stream``.
_ENTRANCES = ("fit", "predict", "adapt", "unlearn", "check_options", "check_calibration")


@dataclass(frozen=True)
class Reference:
    """Where a decoder is, as in ``mymodule:MyClass`` or ``path/to/mymodule.py:MyClass``."""

    module: str
    attribute: str
    #: Where to look for the module if it is not installed.
    folder: Path

    @classmethod
    def parse(cls, text: str) -> "Reference":
        """Read a reference. Nothing is imported."""
        module, _, attribute = text.rpartition(":")
        folder = Path.cwd()
        if module.endswith(".py"):
            module, folder = Path(module).stem, Path(module).expanduser().absolute().parent
        if not all(word.isidentifier() for word in f"{module}.{attribute}".split(".")):
            raise DecodingError(
                f"{text!r} does not name a decoder. Write it as mymodule:MyClass or "
                "path/to/mymodule.py:MyClass."
            )
        return cls(module, attribute, folder)

    @property
    def name(self) -> str:
        """What the decoder is called in models and results, on any computer."""
        return f"{self.module}:{self.attribute}"

    def load(self) -> Any:
        """Import the module, and return the class or the instance in it."""
        # Last on the path, so that a file in that folder cannot stand in for a library.
        if str(self.folder) not in sys.path:
            sys.path.append(str(self.folder))
        importlib.invalidate_caches()
        with blaming(self.name, self.module):
            try:
                found: Any = importlib.import_module(self.module)
            except ModuleNotFoundError as error:
                if not f"{self.module}.".startswith(f"{error.name}."):
                    raise
                raise DecodingError(
                    f"There is no module {self.module} in {self.folder}, and none is installed. "
                    f"Check the name, or give the file, as in path/to/file.py:{self.attribute}."
                ) from None
        file, beside = getattr(found, "__file__", None), self.folder / f"{self.module}.py"
        if beside.is_file() and not (file and beside.samefile(file)):
            raise DecodingError(f"{beside} has the name of another module. Rename the file.")
        for word in self.attribute.split("."):
            if (found := getattr(found, word, None)) is None:
                raise DecodingError(f"{file or self.module} defines no {self.attribute}.")
        return found


def adopt(given: Any, name: str, module: str) -> type[Decoder]:
    """The decoder called ``name`` that runs a user's `Decoder` class or classifier.

    The name replaces the class's own, or a subclass of ``etrca`` would be saved as ``etrca``.
    An error is blamed on a line of ``module``, or of any file outside the installed libraries.
    """
    if isinstance(given, Decoder):
        raise DecodingError(f"{name} is a decoder that is made already. Name its class instead.")
    if isinstance(given, type) and issubclass(given, Decoder):
        base = given
    elif hasattr(given, "fit") and hasattr(given, "predict"):
        base = as_decoder(given)
    else:
        raise DecodingError(
            f"{name} is no decoder. It must subclass decoding.Decoder, or have the methods fit and "
            "predict of a scikit-learn classifier."
        )
    if "__init__" in vars(base) and "__dataclass_fields__" not in vars(base):
        raise DecodingError(
            f"{name} has an __init__ of its own. Declare its options as fields instead, under "
            "@dataclass(kw_only=True, eq=False, repr=False)."
        )

    def guarded(method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def call(*args: Any, **kwargs: Any) -> Any:
            with blaming(name, module):
                return method(*args, **kwargs)

        return call

    def decision_function(self: Decoder, X: ArrayLike) -> np.ndarray:
        scores = base.decision_function(self, X)
        return _checked(scores, (len(np.asarray(X)), self.count_codes()), name)

    def _fit(self: Decoder, calibration: Calibration) -> None:
        base._fit(self, calibration)
        if len(calibration.X):  # so that a fault shows now, and not with a person waiting
            self.classes_ = np.arange(self.codes_.size)
            self.decision_function(calibration.X[:1].copy())

    def stream(self: StreamingDecoder) -> Stream:
        assert issubclass(base, StreamingDecoder)
        return _CheckedStream(guarded(base.stream(self).update), self.count_codes(), name)

    methods = {method: getattr(base, method) for method in _ENTRANCES}
    methods |= {"decision_function": decision_function, "_fit": _fit}
    if issubclass(base, StreamingDecoder):
        hooks = (key for key, value in vars(StreamingDecoder).items() if callable(value))
        methods |= {hook: getattr(base, hook) for hook in hooks} | {"stream": stream}
    namespace = {key: guarded(method) for key, method in methods.items()}
    return type(base.__name__, (base,), namespace | {"name": name, "__module__": __name__})


@dataclass(frozen=True)
class _CheckedStream:
    weigh: Callable[[ArrayLike], Evidence]
    n_targets: int
    name: str

    def update(self, chunk: ArrayLike) -> Evidence:
        evidence = self.weigh(chunk)
        if not isinstance(evidence, Evidence):
            raise DecodingError(f"The stream of {self.name} must return a decoding.Evidence.")
        _checked(evidence.logits, (len(np.asarray(chunk)), self.n_targets), self.name)
        return evidence


def _checked(scores: Any, shape: tuple[int, int], name: str) -> np.ndarray:
    """Unchecked, NaN would select the first key every time."""
    scores = np.asarray(scores)
    if scores.shape != shape or scores.dtype.kind not in "fiu":
        raise DecodingError(
            f"The decoder {name} must give real scores of shape (trials, targets), here {shape}, "
            f"but gave {scores.dtype} of shape {scores.shape}."
        )
    if np.isnan(scores).any():
        raise DecodingError(f"The decoder {name} gave a score that is NaN.")
    return scores
