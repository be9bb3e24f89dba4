"""Make up epoch files of four people, to try the commands and the examples with no real EEG.

    python examples/simulated_eeg.py
    speller evaluate simulated --decoder etrca,fbcca --window 0.3,0.5 --out results

It also shows how arrays of your own become an epoch file. Accuracy on this EEG says nothing about
a decoder; docs/data.md says where real EEG can be had.
"""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import decoding

FREQS = 9.25 + 0.5 * np.arange(12)  # Hz
PHASES = np.pi / 2 * (np.arange(12) % 4)  # radians
CHANNELS = ("PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2")
SFREQ, SECONDS, LATENCY, BLOCKS = 250.0, 1.2, 0.14, 4


def simulate(person: int = 1) -> decoding.Epochs:
    """Three harmonics that lag the flicker, in noise that falls with frequency as EEG does."""
    random = np.random.default_rng(person)
    times = np.arange(round(SECONDS * SFREQ)) / SFREQ - LATENCY
    angles = 2 * np.pi * np.outer(FREQS, times) + PHASES[:, np.newaxis]
    harmonics = np.stack([np.sin(h * angles) / h**2 for h in (1, 2, 3)], axis=1) * (times > 0)
    responses = random.uniform(0, 1.6, (len(CHANNELS), 3)) @ harmonics

    block, y = np.indices((BLOCKS, len(FREQS))).reshape(2, -1)
    noise = lfilter([1], [1, -0.9], random.normal(size=responses[y].shape))
    X = responses[y] + noise  # (trials, channels, samples), with the onset at sample 0
    return decoding.Epochs(X, y, block, SFREQ, FREQS, PHASES, CHANNELS, participant=f"S{person:02}")


def load_or_simulate(paths: list[str]) -> decoding.Epochs:
    """The epochs of the first path, or simulated ones if there is none."""
    if paths:
        return decoding.load_epochs(paths[0])
    print("No file was given, so this EEG is simulated.")
    return simulate()


if __name__ == "__main__":
    Path("simulated").mkdir(exist_ok=True)
    for person in range(1, 5):
        decoding.save_epochs(simulate(person), path := f"simulated/s{person:02}.npz")
        print(f"Wrote {path}.")
