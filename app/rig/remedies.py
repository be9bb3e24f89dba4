"""Why a part of the rig can fail its check, and what to do about that from a terminal."""

from typing import Literal

Cause = Literal[
    "no stream",
    "broken stream",
    "wrong rate",
    "lost packets",
    "no labels",
    "no screen",
    "no vsync",
    "paced by the clock",
    "slow screen",
    "other refresh",
    "unusual refresh",
    "doubtful refresh",
    "dropped frames",
    "no light",
    "light jitter",
    "no port",
    "markers lost",
    "unused input",
    "no trigger channel",
    "triggers lost",
    "one line",
    "changed codes",
    "trigger jitter",
    "no signal",
    "all noisy",
    # The statuses of one channel
    "flat",
    "railed",
    "nan",
    "counting",
    "mains",
    "noisy",
]

#: Braces name a finding's facts. A remedy is empty where the finding quotes an error that has one.
REMEDIES: dict[Cause, str] = {
    "no stream": "",
    "broken stream": "Check the amplifier's cable and the network.",
    "wrong rate": "Set the same rate in the amplifier and in its LSL program, or set eeg.sfreq.",
    "lost packets": "",
    "no labels": "List them in eeg.labels, so that only those over the visual cortex are decoded.",
    "no screen": "",
    "no vsync": "{advice}",
    "paced by the clock": "That will do for simulated EEG only.",
    "slow screen": "{advice}",
    "other refresh": "Change the rate in the system's display settings, or change display.refresh.",
    "unusual refresh": "That works. If it is what you mean, say so in display.refresh.",
    "doubtful refresh": "{advice}",
    "dropped frames": "Close other programs, use the full screen, and update the graphics driver.",
    "no light": "Put the sensor on the patch in the top left corner, and check its channel.",
    "light jitter": "Turn off the monitor's picture processing and the desktop's compositing.",
    "no port": "",
    "markers lost": "The EEG has gaps, or its time stamps are not on LSL's clock. "
    "Check its program.",
    "unused input": "{input} would be more precise: set triggers.serial or triggers.parallel.",
    "no trigger channel": "Have the amplifier stream its trigger input, or name "
    "eeg.trigger_channel.",
    "triggers lost": "Check the trigger cable and triggers.box, and lengthen triggers.pulse.",
    "one line": "Only one line of the cable reaches the amplifier. Set triggers.code: 255.",
    "changed codes": "Check the cable's pins. Meanwhile the markers name the target.",
    "trigger jitter": "Plug the box straight into the computer, and set its port's latency timer "
    "to 1 ms.",
    "no signal": "Check the amplifier, the ground and the reference.",
    "all noisy": "Check the ground and the reference, and the unit that the amplifier's program "
    "sends.",
    "flat": "Check that its electrode is plugged in.",
    "railed": "Reseat its electrode, and add gel.",
    "nan": "Check that the amplifier's program records this input.",
    "counting": "Name the electrodes in eeg.channels.",
    "mains": "Lower its impedance, check the ground, and move power cables away.",
    "noisy": "Reseat its electrode, and ask the person to relax their neck.",
}
