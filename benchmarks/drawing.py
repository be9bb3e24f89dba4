"""The cost of drawing 120 keys, against one PsychoPy Rect and TextStim for each.

Needs a screen. Without one: xvfb-run -s "-screen 0 1920x1080x24" python benchmarks/drawing.py
"""

import statistics
import time
from collections.abc import Callable
from contextlib import closing

import numpy as np

from stimuli import DisplaySettings, Keyboard, Scene, luminance
from stimuli.window.surface import Window

SIZE = (1920, 1080)
FRAMES = 240
CODES = [6 * column + row for row in range(6) for column in range(20)]
KEYBOARD = Keyboard(
    rows=6,
    columns=20,
    freqs=tuple(12 + 0.1 * n for n in CODES),
    phases=tuple(0.35 * n for n in CODES),
    key_size=(173, 129),
    gap=(19, 15),
    screen=(3840, 1080),
)


def time_frames(
    draw: Callable[[np.ndarray], None], flip: Callable[[], None]
) -> tuple[float, float]:
    """Median milliseconds for a frame's draw calls, and for the whole frame with its flip."""
    calls, frames = [], []
    for levels in luminance(KEYBOARD.freqs, KEYBOARD.radians, refresh=120, frames=FRAMES):
        start = time.perf_counter()
        draw(levels)
        calls.append(time.perf_counter() - start)
        flip()
        frames.append(time.perf_counter() - start)
    return 1000 * statistics.median(calls), 1000 * statistics.median(frames)


def time_new_labels(window: Window) -> float:
    """Median milliseconds to lay out a board on which every key has a word not seen before."""
    random = np.random.default_rng(0)
    letters = list("etaoinshrdlu")
    seconds = []
    for _ in range(10):
        words = tuple("".join(random.choice(letters, random.integers(3, 13))) for _ in CODES)
        start = time.perf_counter()
        window.compose(Scene(words, text=" ".join(words)))
        seconds.append(time.perf_counter() - start)
    return 1000 * statistics.median(seconds)


def time_one_stimulus_per_key(keys: list[tuple[float, float, int, int]]) -> tuple[float, float]:
    from psychopy import visual

    with closing(visual.Window(SIZE, color="black", units="pix", checkTiming=False)) as window:
        squares = [visual.Rect(window, size=key[2:], pos=key[:2], lineColor=None) for key in keys]
        labels = [
            visual.TextStim(window, label, pos=key[:2], height=34, color="black")
            for key, label in zip(keys, KEYBOARD.labels, strict=True)
        ]

        def draw(levels: np.ndarray) -> None:
            for square, label, level in zip(squares, labels, levels, strict=True):
                square.fillColor = [2 * level - 1] * 3
                square.draw()
                label.draw()

        return time_frames(draw, window.flip)


def main() -> None:
    with closing(Window(KEYBOARD, DisplaySettings(size=SIZE, beep=False))) as window:
        window.compose(Scene(KEYBOARD.labels, text="12 7 118", prompt="12 7 118 46", cue=45))
        ours = time_frames(window.draw, window.flip)
        relabelling = time_new_labels(window)
        keys = [
            (key.centre[0] - SIZE[0] / 2, SIZE[1] / 2 - key.centre[1], key.width, key.height)
            for key in window.layout.keys
        ]
    peer = time_one_stimulus_per_key(keys)

    print(f"120 keys at {SIZE[0]} x {SIZE[1]}, median of {FRAMES} frames")
    print(f"{'':28}{'draw calls':>12}{'with flip':>12}")
    for name, (calls, frame) in (("speller", ours), ("a Rect and TextStim per key", peer)):
        print(f"{name:28}{calls:9.2f} ms{frame:9.2f} ms")
    print(f"{'ratio':28}{peer[0] / ours[0]:10.0f} x{peer[1] / ours[1]:10.0f} x")
    print(f"120 new labels, between trials: {relabelling:.0f} ms")


if __name__ == "__main__":
    main()
