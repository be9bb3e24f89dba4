"""Act on what the person writes: switch a lamp when the text ends in "light on" or "light off".

    python examples/text_stream.py

Set ``outputs.lsl: true`` in the speller's configuration. Start this beside ``speller spell``, on
the same computer, and end it with Ctrl-C. If the configuration sets ``lsl.session``, give that name
as the argument.
"""

import json
import sys

import pylsl

import acquisition

# The speller keeps its streams on this computer. The same settings find them there.
settings = (
    acquisition.LslSettings(session=sys.argv[1]) if sys.argv[1:] else acquisition.LslSettings()
)
acquisition.configure_lsl(settings)

print("Waiting for the speller.", flush=True)
while not (streams := pylsl.resolve_byprop("name", "ssvep-speller-text", timeout=1)):
    pass
inlet = pylsl.StreamInlet(streams[0])

lamp = "off"
while True:
    sample, _ = inlet.pull_sample(timeout=0.5)  # without a timeout, Ctrl-C would not get through
    if sample is None:
        continue
    # Each message holds the whole text, so a correction needs no handling of its own.
    words = json.loads(sample[0]).get("text", "").lower().strip(" .!").split()
    if words[-2:] in (["light", "on"], ["light", "off"]) and words[-1] != lamp:
        lamp = words[-1]
        print(f"The lamp is {lamp}.", flush=True)
