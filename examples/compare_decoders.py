"""Compare decoders with scikit-learn, leaving out one block at a time.

    python examples/compare_decoders.py [EPOCHS.npz]

Without a file it runs on simulated EEG. docs/data.md says where real EEG can be had.
"""

import sys

from simulated_eeg import load_or_simulate
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

import decoding

epochs = load_or_simulate(sys.argv[1:])
X = epochs.cut(window=0.5, latency=0.14)

# Filter-bank CCA is calibration-free. The other two learn from the person's own trials.
for name in ("fbcca", "ecca", "etrca"):
    decoder = decoding.create(name, sfreq=epochs.sfreq, freqs=epochs.freqs, phases=epochs.phases)
    scores = cross_val_score(decoder, X, epochs.y, groups=epochs.block, cv=LeaveOneGroupOut())
    print(f"{name:6} {scores.mean():.1%} (standard deviation {100 * scores.std():.1f} points)")
