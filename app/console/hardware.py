"""Jobs that find the hardware: streams, screens, ports, boards and the electrodes' places."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from acquisition import AcquisitionError, LslSettings, configure_lsl
from acquisition.boards import PLAYBACK, board_names
from acquisition.lsl import find_streams
from acquisition.roles import possible_eeg
from app.console.messages import REHEARSAL
from stimuli import list_screens
from stimuli.triggers.boxes import BOXES

SEARCH_SECONDS = 1.0
#: MNE's name for the standard electrode positions.
MONTAGE = "spherical_1005"


def find_hardware(lsl: LslSettings) -> Iterator[dict[str, Any]]:
    """Yield the screens, the ports, the boards, and other programs' streams that could be EEG."""
    from serial.tools.list_ports import comports

    configure_lsl(lsl)
    streams = [
        info
        for info in possible_eeg(find_streams(SEARCH_SECONDS))
        if not (info.name.startswith(REHEARSAL) or info.source_id.startswith("brainflow:"))
    ]
    yield {
        "streams": streams,
        "screens": list_screens(),
        "serial": [{"port": port.device, "about": port.description} for port in comports()],
        "parallel": sorted(map(str, Path("/dev").glob("parport*"))),
        "boxes": list(BOXES),
    } | _boards()


def place_electrodes() -> Iterator[dict[str, Any]]:
    """Yield the direction (right, front, up) of each 10-05 position, by its name in lower case."""
    import mne
    import numpy as np

    positions = mne.channels.make_standard_montage(MONTAGE).get_positions()["ch_pos"]
    yield {
        name.lower(): np.round(xyz / np.linalg.norm(xyz), 3).tolist()
        for name, xyz in positions.items()
    }


def _boards() -> dict[str, Any]:
    try:
        return {"boards": [name for name in board_names() if name != PLAYBACK]}
    except AcquisitionError as error:
        return {"boards": [], "no_boards": str(error)}
