"""Flicker two squares in a PsychoPy script of your own, with a trigger at the onset.

    python examples/psychopy_flicker.py COM3

Without a port, the trigger goes nowhere. Flicker can cause seizures, so the script warns first,
and stops on Escape or when its window loses the focus.
"""

import sys

from psychopy import event, visual

import stimuli

SECONDS = 2
WARNING = "Flicker can cause seizures in photosensitive people.\n\nSpace begins. Escape stops."

keyboard = stimuli.Keyboard(rows=1, columns=2, freqs=(10, 12), phases=(0, 0.5))
port = stimuli.TriggerSettings(serial=sys.argv[1] if sys.argv[1:] else None)

window = visual.Window((800, 400), color="black", units="pix", checkTiming=False)
squares = [visual.Rect(window, size=200, pos=(x, 0), lineColor=None) for x in (-200, 200)]
refresh = window.getActualFrameRate() or 60.0
table = stimuli.luminance(  # (frames, keys), from 0 to 1
    keyboard.freqs, keyboard.radians, refresh=refresh, frames=round(SECONDS * refresh)
)

with stimuli.open_triggers(port) as triggers:
    visual.TextStim(window, WARNING).draw()
    window.flip()
    if event.waitKeys(keyList=["space", "escape"]) != ["space"]:
        sys.exit()

    focus_lost = []
    window.winHandle.push_handlers(on_deactivate=lambda: focus_lost.append(True))
    window.callOnFlip(triggers.send, 1)
    shown = 0
    for levels in table:
        if focus_lost or event.getKeys(["escape"]):
            break
        for square, level in zip(squares, levels, strict=True):
            square.fillColor = [2 * level - 1] * 3  # PsychoPy's colours run from -1 to 1
            square.draw()
        window.flip()
        shown += 1

window.close()
print(f"{shown} of {len(table)} frames at {refresh:.1f} Hz")
