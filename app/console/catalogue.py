"""Jobs that find what the first step offers: keyboards, streams, screens and ports."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from acquisition import AcquisitionError, LslSettings, configure_lsl
from acquisition.boards import PLAYBACK, board_names
from acquisition.lsl import find_streams
from acquisition.roles import possible_eeg
from app.config import Config
from app.console.orders import REHEARSAL
from app.text import open_writer
from stimuli import Keyboard, Scene, list_screens
from stimuli.triggers.boxes import BOXES

SEARCH_SECONDS = 1.0
#: MNE's name for the standard electrode positions.
MONTAGE = "spherical_1005"


def find_hardware(lsl: LslSettings) -> Iterator[dict[str, Any]]:
    """Yield the screens, the ports, the boards, and other programs' streams that could be EEG."""
    from serial.tools.list_ports import comports

    configure_lsl(lsl)
    streams = [
        {key: getattr(info, key) for key in ("name", "source_id", "host", "sfreq")}
        | {"channels": len(info.channels), "labelled": info.labelled}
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


def draw_keyboard(config: Config) -> Iterator[dict[str, Any]]:
    """Yield a keyboard's first board, and the facts about its codes."""
    keyboard = config.keyboard
    board = open_writer(config.text, keyboard.labels).board
    keys = board.keys[: keyboard.n_keys]
    labels, styles = tuple(key.label for key in keys), tuple(key.style for key in keys)
    yield picture_of(Scene(labels, styles, grid=board.grid), keyboard) | {
        "targets": keyboard.n_targets,
        "band": [min(keyboard.freqs), max(keyboard.freqs)],
        "refresh": config.timing.design_refresh,
    }


def picture_of(scene: Scene, keyboard: Keyboard) -> dict[str, Any]:
    """Return a scene's cells in reading order, with None for an empty one, and its columns."""
    styles = scene.styles or ("plain",) * len(scene.labels)
    keys = [
        {"label": label, "style": "cued" if key == scene.cue else styles[key]}
        for key, label in enumerate(scene.labels)
    ]
    if not scene.grid:
        return {"columns": keyboard.columns, "keys": keys}
    cells = [None if key is None else keys[key] for row in scene.grid for key in row]
    return {"columns": len(scene.grid[0]), "keys": cells}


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
