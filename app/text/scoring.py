"""How much of a text is right."""

import numpy as np


def correct_characters(text: str, goal: str) -> int:
    """The length of ``goal`` less the edits that ``text`` still needs to become it.

    A wrong, missing or extra character costs one each (Levenshtein's distance), so one slip does
    not spoil all that follows. Case and trailing spaces are ignored.
    """
    wanted = np.array([ord(character) for character in goal.rstrip().lower()])
    steps = np.arange(len(wanted) + 1)
    edits = steps
    for row, character in enumerate(text.rstrip().lower(), start=1):
        best = np.minimum(edits[1:] + 1, edits[:-1] + (wanted != ord(character)))
        edits = np.minimum.accumulate(np.concatenate(([row], best)) - steps) + steps
    return max(0, len(wanted) - int(edits[-1]))
