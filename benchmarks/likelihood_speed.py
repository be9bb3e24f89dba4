"""How fast the likelihood decoder fits, updates and adapts at 120 targets, beside our eTRCA.

One thread, 9 channels at 250 Hz, 0.7 s, 7 blocks. The EEG is simulated, so only the times mean
anything. They are CPU times.
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

import decoding
from decoding.decoders.likelihood import Likelihood

SFREQ, CHANNELS, BLOCKS, DELAY, WINDOW, CHUNK = 250, 9, 7, 35, 175, 5
FREQS, PHASES = 12 + 0.1 * np.arange(120), 0.35 * np.pi * np.arange(120)
OPTIONS = {"sfreq": SFREQ, "freqs": FREQS, "phases": PHASES, "refresh": 120, "n_bands": 4}


def simulate(blocks: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Three harmonics that set in after the latency, in white noise."""
    since = np.arange(-DELAY, samples) / SFREQ
    angles = 2 * np.pi * np.outer(FREQS, since) + PHASES[:, None]
    waves = np.stack([np.sin(h * angles) / h for h in (1, 2, 3)], axis=1) * (since > 0)
    responses = np.random.default_rng(0).normal(size=(CHANNELS, 3)) @ waves
    y = np.tile(np.arange(len(FREQS)), blocks)
    return responses[y] + 3 * np.random.default_rng(blocks).normal(size=responses[y].shape), y


def update_times(decoder: Likelihood, X: np.ndarray) -> np.ndarray:
    """The mean milliseconds of an update, for each half second of the trials."""
    streams = [decoder.stream() for _ in X]
    decoder.predict(X[:1])  # the templates are extended once, as a live run does at its start
    means = []
    for part in np.split(X, X.shape[-1] // (SFREQ // 2), axis=-1):
        start = time.process_time()
        for stream, trial in zip(streams, part, strict=True):
            for chunk in np.split(trial[None], part.shape[-1] // CHUNK, axis=-1):
                stream.update(chunk)
        means.append(1000 * (time.process_time() - start) / (len(X) * part.shape[-1] // CHUNK))
    return np.array(means)


def main() -> None:
    X, y = simulate(BLOCKS, WINDOW)
    fits = {}
    decoder, peer = Likelihood(**OPTIONS), decoding.create("etrca", **OPTIONS)
    for one in (decoder, peer):
        start = time.process_time()
        one.fit(X, y)
        fits[one.name] = time.process_time() - start
    print(
        f"Fit of {BLOCKS} blocks, cross-validation included: {fits['likelihood']:.2f} s, "
        f"{fits['likelihood'] / fits['etrca']:.1f} times eTRCA's"
    )

    X, y = simulate(3, WINDOW)
    start = time.process_time()
    for trial in X:
        peer.predict(trial[None])
    decision = 1000 * (time.process_time() - start) / len(X)
    updates = update_times(decoder, simulate(1, 5 * SFREQ - DELAY)[0][:30])
    print(
        f"Update with {CHUNK} samples: {updates[1]:.2f} ms in a trial's first second and "
        f"{updates[-1]:.2f} ms in its fifth; {updates[1] / decision:.1f} times an eTRCA decision"
    )

    lessons = []
    for trial, target in zip(X, y, strict=True):
        start = time.process_time()
        decoder.adapt(trial[None], [target])
        lessons.append(1000 * (time.process_time() - start))
    print(f"Learning a trial: {np.mean(lessons):.1f} ms on average, {max(lessons):.0f} ms at most")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
