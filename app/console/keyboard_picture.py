"""The participant's keyboard, as the page draws it."""

from collections.abc import Iterator
from typing import Any

from app.config import Config
from app.text import open_writer
from stimuli import Keyboard, Scene


def draw_keyboard(config: Config) -> Iterator[dict[str, Any]]:
    """Yield a keyboard's first board, and the facts about its codes."""
    keyboard = config.keyboard
    board = open_writer(config.text, keyboard.labels).board
    keys = board.keys[: keyboard.n_keys]
    labels, styles = tuple(key.label for key in keys), tuple(key.style for key in keys)
    yield picture_of(Scene(labels, styles, grid=board.grid), keyboard) | {
        "codes": config.codebook.summary,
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
