"""Where someone looks who copies a text."""

from app.text import Copy
from app.writing.loop import WritingLoop


def wanted_key(loop: WritingLoop, copy: Copy) -> int | None:
    """The key that writes the most, mends an error or wakes the board. None at the end."""
    key = copy.next_key()
    return loop.standby.way_out if loop.standby and key is not None else key
