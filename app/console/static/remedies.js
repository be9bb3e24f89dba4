// What to do on this page about each cause that a check can find.
// Braces name a finding's facts, and a setting's key becomes a link to its control.

import { h } from "./dom.js";
import { detail, say } from "./wording.js";

const REMEDIES = {
  "no stream": "Start the amplifier's connector, or choose another under eeg.name.",
  "broken stream": "Check the amplifier's cable and the network.",
  "wrong rate": "Set the same rate in the amplifier and in its program, or type {rate} under eeg.sfreq.",
  "lost packets": "",
  "no labels": "Type them under eeg.labels, so that only those over the visual cortex are decoded.",
  "no screen": "Choose another under display.screen.",
  "no vsync": "{advice} As a last resort, tick display.allow_bad_timing.",
  "paced by the clock": "That will do for simulated EEG only.",
  "slow screen": "{advice} Frequencies of your own go under codes.freqs.",
  "other refresh": "Change the rate in the system's display settings, or under display.refresh.",
  "unusual refresh": "That works. If it is what you mean, type {rate} under display.refresh.",
  "doubtful refresh": "{advice}",
  "dropped frames": "Close other programs, use the full screen, and update the graphics driver.",
  "no light": "Put the sensor on the patch in the top left corner, and check eeg.photodiode_channel.",
  "light jitter": "Turn off the monitor's picture processing and the desktop's compositing.",
  "no port": "Check its cable and close other programs that use it, or correct triggers.serial.",
  "markers lost": "The EEG has gaps, or its time stamps are on another clock. Check the amplifier's program.",
  "unused input": "A cable to {input} would be more precise. Name its port under triggers.serial.",
  "no trigger channel": "Have the amplifier stream its trigger input, or name it under eeg.trigger_channel.",
  "triggers lost": "Check the trigger cable and the triggers.box, or lengthen the triggers.pulse.",
  "one line": "Only one line of the cable reaches the amplifier. Type 255 under triggers.code.",
  "changed codes": "Check the cable's pins. Meanwhile the markers name the target.",
  "trigger jitter": "Plug the box straight into the computer, and set its port's latency timer to 1 ms.",
  "no signal": "Check the amplifier, the ground and the reference.",
  "all noisy": "Check the ground and the reference, and the unit that the amplifier's program sends.",
  flat: "Check that its electrode is plugged in, or leave it out of eeg.channels.",
  railed: "Reseat its electrode, and add gel.",
  nan: "Check that the amplifier's program records this input, or leave it out of eeg.channels.",
  counting: "It counts samples or time. Name only the electrodes under eeg.channels.",
  mains: "Lower its impedance, check the ground, and move power cables away.",
  noisy: "Reseat its electrode, and ask the person to relax their neck.",
};

export const remedyFor = (cause, facts = {}) => say(REMEDIES[cause]?.replace(/\{(\w+)\}/g, (_, name) => facts[name]));

/** What was found. A port's error is the operating system's, so it is only a detail. */
export const found = ({ cause, detail: text }) =>
  cause === "no port" ? h("span", {}, "The trigger port cannot be opened. ", detail(text)) : say(text);
