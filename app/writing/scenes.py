"""What the screen shows of a board, and of the belief over its keys."""

from collections.abc import Sequence

from app.text import Board
from stimuli import Scene

#: At most so many keys show their progress, and only those at least this likely.
MARKED_KEYS, LEAST_MARKED = 3, 0.15


def scene_of(board: Board, text: str, prompt: str) -> Scene:
    """Return what the display shows of a board, under ``text`` and a line of ``prompt``."""
    before, after = board.editing or (text, "")
    return Scene(
        labels=tuple(key.label for key in board.keys),
        styles=tuple(key.style for key in board.keys),
        headers=board.headers,
        text=before + board.pending,
        after=after,
        paragraph=board.paragraph,
        prompt=prompt,
        pictures=board.pictures,
        grid=board.grid,
    )


def progress_marks(belief: Sequence[float]) -> tuple[tuple[int, float], ...]:
    """The likeliest keys with their probabilities, in steps so that a mark does not tremble."""
    likeliest = sorted(range(len(belief)), key=belief.__getitem__, reverse=True)[:MARKED_KEYS]
    return tuple((key, round(belief[key], 1)) for key in likeliest if belief[key] >= LEAST_MARKED)
