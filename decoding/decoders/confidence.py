"""From scores to probabilities that can be believed."""

import numpy as np
from scipy import optimize, special

from decoding.linalg import divide

#: Seconds that uncalibrated scores need. In less, alpha often stands out more than the target.
RELIABLE_WINDOW = 2.0


def fit_temperature(scores: np.ndarray, y: np.ndarray) -> float:
    """The factor on held-out scores (trials, targets) that minimises the softmax's log loss.

    Half a trial's worth of each label goes to the runner-up. Without that, a few trials that
    are all right would make every later guess certain.
    """
    relative = scores - scores[np.arange(len(y)), y][:, None]
    spread = relative.std()
    if spread == 0:
        return 0.0
    rival = np.where(np.arange(scores.shape[1]) == y[:, None], -np.inf, relative).max(axis=1)
    doubt = 0.5 / (len(y) + 1) * rival.mean()

    def loss(log_factor: float) -> float:
        factor = np.exp(log_factor) / spread
        return special.logsumexp(factor * relative, axis=1).mean() - factor * doubt

    best = optimize.minimize_scalar(loss, bounds=(-5, 5), options={"xatol": 1e-2})
    return float(np.exp(best.x) / spread)


def surprise(scores: np.ndarray) -> np.ndarray:
    """Logits for scores that nothing has calibrated: how far each stands out from the others.

    That is minus the log of its tail probability, were it drawn like them (Student's t).
    """
    others = scores.shape[1] - 1
    if others < 2:
        return 1e-6 * scores  # keeps their order and claims nothing
    lead = scores - scores.mean(axis=1, keepdims=True)
    scatter = np.square(lead).sum(axis=1, keepdims=True)
    own = lead**2 * (others + 1) / others
    t = np.sign(lead) * np.sqrt(divide(own * (others - 1), scatter * (1 + 1e-9) - own))
    return -np.log(np.maximum(special.stdtr(others - 1, -t), 1e-300))
