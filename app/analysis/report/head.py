"""A spatial pattern, drawn on a head."""

import re
from collections.abc import Sequence

import mne
import numpy as np
from markupsafe import Markup

from app.analysis.report.charts import chart

#: MNE's name for the standard electrode positions.
MONTAGE = "spherical_1005"
FEWEST_ELECTRODES = 3

_DECORATION = re.compile(r"^EEG[ -]?|-\w+$", re.IGNORECASE)  # as in "EEG Oz-Ref"


def draw_head(channels: Sequence[str], pattern: np.ndarray) -> Markup | None:
    """None if too few of the labels are names of the 10-05 system."""
    montage = mne.channels.make_standard_montage(MONTAGE)
    known = {name.casefold(): name for name in montage.ch_names}
    values = {
        name: value
        for label, value in zip(channels, pattern, strict=True)
        if (name := known.get(_DECORATION.sub("", label).casefold()))
    }
    if len(values) < FEWEST_ELECTRODES:
        return None
    info = mne.create_info(list(values), 1.0, "eeg").set_montage(montage, verbose="error")
    with chart("The response's pattern on a head, seen from above", 4.4, 3.6) as canvas:
        axes = canvas.figure.subplots()
        image, _ = mne.viz.plot_topomap(
            np.array(list(values.values())),
            info,
            axes=axes,
            cmap="RdBu_r",
            vlim=(-1, 1),
            contours=0,
            extrapolate="local",  # nothing is painted where nothing was measured
            sensors="k.",
            show=False,
        )
        canvas.figure.colorbar(image, shrink=0.7, ticks=[-1, 0, 1]).ax.spines[:].set_visible(False)
    return canvas.svg
