"""A state as plain arrays, for a model file. Nothing is pickled."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from decoding.decoders.likelihood.noise import Background, Whitened
from decoding.decoders.likelihood.rig import Rig
from decoding.decoders.likelihood.spectra import Labels, LineSums, SpectrumSums
from decoding.decoders.likelihood.state import Fold, State, Totals, Trial
from decoding.decoders.likelihood.templates import WaveformSums

_kinds = Background, Fold, Labels, LineSums, SpectrumSums, State, Totals, Trial, WaveformSums


def to_arrays(value: object) -> dict[str, np.ndarray]:
    """The arrays of a state, or of tuples that hold one, with their outline as JSON."""
    arrays: dict[str, np.ndarray] = {}

    def outline(part: Any) -> Any:
        if isinstance(part, np.ndarray):
            arrays[name := str(len(arrays))] = part
            return name
        if isinstance(part, Rig):
            return ["Rig"]
        if is_dataclass(part):
            return [type(part).__name__, *(outline(getattr(part, f.name)) for f in fields(part))]
        if isinstance(part, tuple):
            return [type(part).__name__, *map(outline, part)]
        return part.item() if isinstance(part, np.generic) else part

    return {"outline": np.array(json.dumps(outline(value)).encode()), **arrays}


def from_arrays(arrays: Mapping[str, np.ndarray], rig: Rig) -> Any:
    """The inverse of `to_arrays`."""
    makers: dict[str, Any] = {kind.__name__: kind for kind in (*_kinds, Whitened)}
    makers.update(Rig=lambda: rig, tuple=lambda *parts: parts)

    def build(part: Any) -> Any:
        if isinstance(part, list):
            return makers[part[0]](*map(build, part[1:]))
        return arrays[part] if isinstance(part, str) else part

    return build(json.loads(arrays["outline"].item()))
