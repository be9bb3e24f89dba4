"""The settings of an evaluation: one cell's, and the grid of all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import count, product
from typing import Any, NamedTuple, Self

import numpy as np

from decoding.checks import check_number
from decoding.decoders.base import Decoder
from decoding.decoders.registry import create, decoder_class, default_name, options_of, register
from decoding.errors import DecodingError
from decoding.evaluation.frequencies import ALL

#: The options that each file settles.
OF_THE_FILE = ("sfreq", "freqs", "phases", "sequences")


@dataclass(frozen=True)
class Condition:
    """One cell of an evaluation."""

    decoder: str
    #: Seconds decoded after the latency; the most, if ``stop`` is given.
    window: float
    #: None is all blocks but one, or none if the decoder needs no calibration.
    train_blocks: int | None = None
    #: Calibrate only this many evenly spread frequencies.
    targets: int | None = None
    #: Seconds to train on, if not the window.
    train_window: float | None = None
    #: Stop each trial early at this confidence.
    stop: float | None = None
    gaze_shift: float = 0.5
    #: The decoder's options, such as ``latency`` and ``n_bands``.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: Decode only these channels.
    channels: tuple[str, ...] | None = None
    #: Decode only some frequencies. See `target_sets`.
    freqs: str = ALL
    freq_step: float | None = None
    #: Use only so many of the sources.
    n_sources: int | None = None
    #: Let an adaptive decoder learn from the test trials, once it has decided each.
    adapt: bool = True

    def __post_init__(self) -> None:
        check_number("window", self.window, 0.02, 600)
        check_number("latency", self.option("latency"), 0, 2)
        check_number("gaze_shift", self.gaze_shift, 0, 600)
        for name, low, high, whole in (
            ("train_blocks", 0, np.inf, True),
            ("targets", 1, np.inf, True),
            ("train_window", 0.02, 600, False),
            ("stop", 0, 1, False),
            ("freq_step", 0.01, 100, False),
            ("n_sources", 0, np.inf, True),
        ):
            if (value := getattr(self, name)) is not None:
                check_number(name, value, low, high, whole=whole)
        if self.channels and len({*map(str.casefold, self.channels)}) < len(self.channels):
            raise DecodingError(f"A channel is named twice in {','.join(self.channels)}.")

    def option(self, name: str) -> Any:
        """One of the decoder's options, as given or by default."""
        return self.options.get(name, getattr(decoder_class(self.decoder), name))

    @property
    def reach(self) -> float:
        """Seconds from onset that are read, in training or in testing."""
        return self.option("latency") + max(self.window, self.train_window or 0)

    @property
    def ignored(self) -> tuple[str, ...]:
        """The settings that are given, and that the decoder does not use."""
        kind, known = decoder_class(self.decoder), options_of(self.decoder)
        names = [name for name in self.options if name in kind.ignores or name not in known]
        if not kind.needs_calibration and self.stop is None:
            names += [one for one in ("train_blocks", "targets", "train_window") if vars(self)[one]]
        if not kind.uses_sources and self.n_sources is not None:
            names.append("n_sources")
        return tuple(names)

    def effective(self) -> Self:
        """The condition without what is ignored. Training blocks still say which are tested."""
        ignored = {*self.ignored} - {"train_blocks"}
        options = {name: value for name, value in self.options.items() if name not in ignored}
        unset: dict[str, Any] = dict.fromkeys(ignored - {*self.options})
        return replace(self, options=options, **unset)


class Candidate(NamedTuple):
    """A registered decoder, with the options that it alone is given."""

    name: str
    options: Mapping[str, Any] = {}


def candidates(decoders: Sequence[Any]) -> list[Candidate]:
    """Register names, classes and instances. Those that would share a name are numbered."""
    found: list[Candidate] = []
    owners: dict[str, Any] = {}
    for given in decoders:
        options = {}
        if isinstance(given, Decoder):
            defaults: dict[str, Any] = {option.name: option.default for option in fields(given)}
            options = {
                name: value
                for name, value in given.get_params(deep=False).items()
                if name not in OF_THE_FILE and not np.array_equal(value, defaults[name])
            }
            given = type(given)
        name = None
        if not isinstance(given, str):
            plain = default_name(given)
            names = (f"{plain}-{number}" if number > 1 else plain for number in count(1))
            name = next(name for name in names if owners.setdefault(name, given) is given)
        found.append(Candidate(register(given, name), options))
    return found


@dataclass(frozen=True)
class Sweep:
    """The values to try for each setting of `Condition`. An empty sequence leaves its default."""

    decoders: Sequence[Candidate]
    windows: Sequence[float]
    train_blocks: Sequence[int] = ()
    targets: Sequence[int] = ()
    n_sources: Sequence[int] = ()
    channels: Sequence[tuple[str, ...] | None] = ()
    freqs: Sequence[str] = ()
    freq_steps: Sequence[float] = ()
    #: Options that hold throughout, unless a decoder brings its own, and options to try.
    options: Mapping[str, Any] = field(default_factory=dict)
    searched: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    train_window: float | None = None
    stop: float | None = None
    gaze_shift: float = 0.5
    adapt: bool = True

    def conditions(self) -> list[Condition]:
        """Every combination, once."""
        if not (self.decoders and len(self.windows)):
            raise DecodingError("An evaluation needs at least one decoder and one window.")
        searched = {name: values for name, values in self.searched.items() if len(values)}
        self._check_options([*self.options, *searched])
        axes: dict[str, Sequence[Any]] = {
            "train_blocks": self.train_blocks,
            "targets": self.targets,
            "n_sources": self.n_sources,
            "channels": self.channels,
            "freqs": self.freqs,
            "freq_step": self.freq_steps,
            "window": self.windows,
        }
        conditions = (
            Condition(
                name,
                train_window=self.train_window,
                stop=self.stop,
                adapt=self.adapt,
                gaze_shift=self.gaze_shift,
                options={**self.options, **own, **tried},
                **settings,
            )
            for name, own in self.decoders
            for settings in _combinations(axes)
            for tried in _combinations(searched)
        )
        return list({repr(condition): condition for condition in conditions}.values())

    def _check_options(self, names: Sequence[str]) -> None:
        for name in names:
            if name in OF_THE_FILE:
                raise DecodingError(f"{name} is no option to set: each file gives its own.")
            if not any(name in options_of(decoder.name) for decoder in self.decoders):
                unknown: dict[str, Any] = {name: None}
                create(self.decoders[0].name, sfreq=250, freqs=[10], **unknown)  # which refuses


def _combinations(axes: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    given = {
        name: [value.item() if isinstance(value, np.generic) else value for value in values]
        for name, values in axes.items()
        if len(values)
    }
    return [dict(zip(given, values, strict=True)) for values in product(*given.values())]
