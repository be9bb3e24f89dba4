"""Train ensemble TRCA on all blocks of an epochs file but the last, and decode that one.

    python examples/decode_epochs.py [EPOCHS.npz]

Without a file it runs on simulated EEG. docs/data.md says where real EEG can be had.
"""

import sys

from simulated_eeg import load_or_simulate

import decoding

WINDOW, LATENCY, GAZE_SHIFT = 0.5, 0.14, 0.5  # seconds

epochs = load_or_simulate(sys.argv[1:])
X = epochs.cut(window=WINDOW, latency=LATENCY)  # (trials, channels, samples), unfiltered
test = epochs.block == epochs.block.max()

decoder = decoding.create(
    "etrca", sfreq=epochs.sfreq, freqs=epochs.freqs, phases=epochs.phases, latency=LATENCY
)
decoder.fit(X[~test], epochs.y[~test])
accuracy = decoder.score(X[test], epochs.y[test])

bits = decoding.itr(len(epochs.freqs), accuracy, WINDOW + GAZE_SHIFT)
print(f"{accuracy:.1%} of {test.sum()} trials, {bits:.0f} bits/min")
