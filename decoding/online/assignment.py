"""Which key shows which code in the next flicker."""

import numpy as np

from decoding.data.codes import Codes
from decoding.online.belief import STILL, Belief

#: No code covers more of the screen than this, since keys in phase make one large flash.
LARGEST_AREA = 0.25
#: The seconds of flicker over which two codes are compared.
SECONDS = 1.0
#: Above this strength a flicker ends early, so the codes are compared over a shorter time.
STRONG = 16.0
#: What else counts, against the chance of confusing two keys: the steadiness of the screen's mean
#: luminance, and chance, which keeps the same keys from always sharing a code.
STEADINESS, CHANCE = 0.05, 0.02
#: If every key's own code has this strength, a selection's first flicker shows those.
GOOD = 5.0
#: How like the idle state a key's last frequency is taken to be, if the belief came from a rhythm.
REPETITION = 0.3


class Assigner:
    """Gives the likeliest keys the codes that this person's EEG tells apart best.

    Two keys are confused about as often as the Bhattacharyya bound says: the root of the product of
    their probabilities, times the overlap of their codes' responses. In order of belief, each key
    takes the code that adds least to the sum of that over the keys before it and the idle state.
    """

    def __init__(self, codes: Codes, *, seed: int = 0) -> None:
        self._random = np.random.default_rng(seed)
        self._alike, self._same_rhythm, self._in_phase = codes.relations(SECONDS)

    def assign(
        self,
        belief: Belief,
        strengths: np.ndarray,
        areas: np.ndarray,
        *,
        last: np.ndarray | None = None,
        guarded: int | None = None,
    ) -> np.ndarray:
        """Each key's code, or `STILL`.

        Parameters
        ----------
        belief
            The belief at the flicker's onset.
        strengths
            Those of `Strengths`. A code with NaN is not used.
        areas
            The share of the screen that each key covers. A key with none stays still.
        last
            The selection's last assignment. Without one, key k shows the code k if that will do.
        guarded
            A key that never has the same frequency twice running, if there is another.
        """
        n_keys, n_codes = len(areas), len(strengths)
        if last is None and n_codes >= n_keys and (strengths[:n_keys] >= GOOD).all():
            return np.where(areas * belief.keys > 0, np.arange(n_keys), STILL)
        unused = np.isnan(strengths)
        separations = np.nan_to_num(strengths) * SECONDS
        separations *= min(1.0, STRONG / separations.max())
        roots = np.sqrt(separations)
        distances = separations[:, None] + separations - 2 * np.outer(roots, roots) * self._alike
        overlaps, faintness = np.exp(-distances / 8), np.exp(-separations / 8)

        weights = np.sqrt(belief.keys / belief.keys.sum())
        like_idle = np.tile(faintness, (n_keys, 1))
        costs = CHANCE * self._random.random((n_keys, n_codes))
        if last is not None:
            repeated = self._same_rhythm[last] & (last != STILL)[:, None]
            like_idle[repeated] += REPETITION * (1 - like_idle[repeated])
            if guarded is not None:
                costs[guarded] += 1000 * repeated[guarded]
        costs += np.sqrt(max(belief.idle, 0.1)) * like_idle

        codes = np.full(n_keys, STILL)
        confusion = np.where(unused, np.inf, 0.0)
        covered, flash = np.zeros((2, n_codes))
        for key in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)].tolist():
            if not (area := areas[key]):
                continue
            cost = weights[key] * (costs[key] + confusion) + STEADINESS * flash
            cost[(covered + area > LARGEST_AREA) & (covered > 0)] = np.inf
            if cost[code := int(cost.argmin())] < np.inf:
                codes[key] = code
                confusion += weights[key] * overlaps[code]
                covered[code] += area
                flash += area * self._in_phase[code]
        return codes
