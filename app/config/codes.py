"""A configuration's codes as the decoders know them, and whether two screens count as the same."""

import numpy as np

from app.config.schema import Config
from decoding import Codes
from decoding.data.codes import read_codes
from stimuli import Codebook
from stimuli.code_settings import CodeSettings, write_row

#: Refresh rates this close are the same rate: 59.94 Hz passes for 60 Hz.
REFRESH_TOLERANCE = 0.01


def codes_of(codebook: Codebook) -> Codes:
    """Return what a decoder needs to know of a codebook."""
    return read_codes(codebook.to_arrays())


def with_codes(config: Config, codes: Codes) -> Config:
    """Return a configuration whose codebook is these codes, such as those of an epoch file."""
    arrays = codes.to_arrays()
    settings = {
        "freqs": np.asarray(arrays.get("freqs", ())).tolist(),
        "phases": (np.asarray(arrays.get("phases", ())) / np.pi).round(6).tolist(),
        "sequences": [write_row(row) for row in np.asarray(arrays.get("codes", ())).tolist()],
        "frame_rate": arrays.get("frame_rate"),
    }
    bare = config.model_copy(update={"codes": CodeSettings(fixed=config.codes.fixed)})
    return bare.changed(codes={key: value for key, value in settings.items() if value})


def same_refresh(one: float, other: float) -> bool:
    """Whether two refresh rates in Hz count as the same."""
    return abs(one - other) <= REFRESH_TOLERANCE * other
