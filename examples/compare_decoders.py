"""Compare decoders with scikit-learn, leaving out one block at a time.

python examples/compare_decoders.py ucsd12-s08.npz
"""

import sys

from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

import decoding

epochs = decoding.load_epochs(sys.argv[1])
X = epochs.cut(window=0.5, latency=0.14)

# Filter-bank CCA is calibration-free. The other two learn from the person's own trials.
for name in ("fbcca", "ecca", "etrca"):
    decoder = decoding.create(name, sfreq=epochs.sfreq, freqs=epochs.freqs, phases=epochs.phases)
    scores = cross_val_score(decoder, X, epochs.y, groups=epochs.block, cv=LeaveOneGroupOut())
    print(f"{name:6} {scores.mean():.1%} (standard deviation {100 * scores.std():.1f} points)")
