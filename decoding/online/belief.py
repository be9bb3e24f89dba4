"""A belief over the keys and the idle state, which lasts from flicker to flicker.

Several keys may share a code, and a faint response may need many flickers. So each flicker's
evidence about the codes is added to every key that showed one, until a key is likely enough
(recursive Bayesian estimation; Higger et al. 2017). docs/codes.md explains the constants.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import softmax

from decoding.decoders.streaming import Evidence

#: In an assignment, a key that does not flicker.
STILL = -1

#: The probability of the idle state at a new selection on an awake board, and on a resting one.
IDLE_WHEN_AWAKE, IDLE_WHEN_RESTING = 0.15, 0.99
#: Between flickers the gaze may move: the share of the keys' belief that starts anew, and the share
#: of the idle state's that goes to the keys.
LEAVING, RETURNING = 0.03, 0.01
#: How often a watched key leaves no trace, as after a blink or a glance away.
LAPSE = 0.1
#: A response is often fainter than at calibration. So against the idle state each code is given
#: this share of the evidence that is expected of it, up to so many nats.
FAINT, MOST_FAINT = 0.25, 1.3
#: Where far more is expected, a little is no sign of looking, since rest is seldom as quiet as the
#: decoder takes it to be. So this share of what is expected beyond so many nats is asked for,
#: up to a limit that someone whose response has faded can still reach.
STRICT, STRICT_FROM, MOST_STRICT = 0.6, 3.0, 1.0
#: No more than so many nats a second are counted on, whatever the calibration promised.
COUNTED_ON = 6.0
#: How often EEG at rest passes for one given code, as a burst of alpha does, and how often it does
#: so again in the next flicker.
MIMICRY, PERSISTENCE = 0.01, 0.3
#: A key is selected only while the idle state is less likely than this.
IDLE_AT_SELECTION = 0.005
#: A flicker has said all that it can once one code is this likely.
CODE_DECIDED = 0.97
#: A flicker ends early once the idle state gains so many nats, but not in the first seconds, in
#: which the eyes may still be on their way.
CLEARLY_IDLE, LEAST_IDLE_SECONDS = 2.0, 0.8


@dataclass(frozen=True, eq=False)
class Belief:
    """The probability of each key and of the idle state. Together they sum to 1."""

    keys: np.ndarray
    idle: float
    #: A guarded key that has been likely enough once, and needs to be so again.
    primed: int | None = None
    #: The last flicker's assignment, and how much its EEG looked like each code, from 0 to 1.
    last: tuple[np.ndarray, np.ndarray] | None = None

    @classmethod
    def fresh(cls, prior: np.ndarray, idle: float) -> Self:
        """The belief before a selection's first flicker. ``prior`` sums to 1 over the keys."""
        return cls(prior * (1 - idle), idle)

    def carried(self, fresh: "Belief") -> Self:
        """The belief before the next flicker of the same selection, which began at ``fresh``."""
        left, returned = LEAVING * (1 - self.idle), RETURNING * self.idle
        prior = fresh.keys / fresh.keys.sum()
        keys = (1 - LEAVING) * self.keys + left * fresh.keys + returned * prior
        return replace(self, keys=keys, idle=self.idle - returned + left * fresh.idle)


class Verdict(NamedTuple):
    """What a flicker came to."""

    belief: Belief
    #: The selected key, if one is likely enough.
    key: int | None
    #: The code that was watched, if that is clear. It may be although the key is not.
    code: int | None
    #: Nats by which this flicker's EEG favours the idle state over looking at any key.
    absence: float


class Weighing:
    """One flicker, which goes on until it has selected a key or has said all that it can.

    Parameters
    ----------
    before
        The belief at its onset.
    codes
        The code that each key shows, or `STILL`.
    strengths
        The nats that each code is expected to gain in a second.
    presence
        The nats that a watched code is expected to gain on the idle state in a second.
    confidence
        The probability at which a key is selected.
    guarded
        A key that must reach that twice, such as the one that confirms a call for help.
    """

    def __init__(
        self,
        before: Belief,
        codes: np.ndarray,
        strengths: np.ndarray,
        *,
        presence: float = 0.0,
        confidence: float,
        guarded: int | None = None,
    ) -> None:
        self._before, self._codes = before, codes
        self._confidence, self._guarded = confidence, guarded
        self._shown, self._places = np.unique(codes, return_inverse=True)
        self._flickers = self._shown != STILL
        self._strengths = np.nan_to_num(strengths)[self._shown] * self._flickers
        # The idle state may explain even the calibration better than the watched codes did.
        self._strengths += max(-presence, 0.0) / (2 * FAINT) * self._flickers
        self._presence = min(presence, COUNTED_ON) * self._flickers
        self._shares = np.bincount(self._places, before.keys)
        # Someone who has just written is not suspected of resting with a rhythm of their own.
        self._mimicry = MIMICRY * before.idle**4 * self._flickers
        # A rhythm stays at its frequency, while the response moves with the watched key's code.
        if before.last and not np.array_equal(before.last[0], codes):
            self._mimicry += PERSISTENCE * before.last[1][self._shown] * self._flickers

    def judge(self, evidence: Evidence, *, seconds: float, last: bool) -> Verdict | None:
        """Weigh one trial's evidence from so many seconds. None means that the flicker goes on."""
        before = self._before
        by_code, by_idle = self._likelihoods(evidence, seconds)
        watching = self._shares * by_code
        attending, idle = watching.sum(), before.idle * by_idle
        total = attending + idle
        best = int(watching.argmax())
        keys = before.keys * by_code[self._places]
        leader = int(keys.argmax())

        present = idle <= IDLE_AT_SELECTION * total
        selects = present and keys[leader] >= self._confidence * attending
        decided = present and watching[best] >= CODE_DECIDED * attending and self._flickers[best]
        # With one key on the code, a little more of the same flicker is quicker than another.
        exhausted = decided and keys[leader] < self._confidence * watching[best]
        absence = float(np.log(by_idle * (1 - before.idle) / attending))
        absent = before.idle and seconds >= LEAST_IDLE_SECONDS and absence >= CLEARLY_IDLE
        if not (selects or exhausted or absent or last):
            return None

        resemblance = softmax(np.append(evidence.logits[0], evidence.idle[0]))
        belief = Belief(
            keys / total, float(idle / total), before.primed, (self._codes, resemblance)
        )
        code = int(self._shown[best]) if (selects or decided) and self._flickers[best] else None
        if belief.primed is not None and belief.keys[belief.primed] < LEAVING:
            belief = replace(belief, primed=None)
        if selects and leader == self._guarded and before.primed != leader:
            return Verdict(replace(self._primed(leader), last=belief.last), None, code, absence)
        return Verdict(belief, leader if selects else None, code, absence)

    def _likelihoods(self, evidence: Evidence, seconds: float) -> tuple[np.ndarray, float]:
        """Those of looking at each shown code and at none, on a common scale."""
        logits = np.append(evidence.logits[0], evidence.idle[0])[self._shown]  # `STILL` is last
        logits += np.minimum(FAINT * self._strengths * seconds, MOST_FAINT)
        logits -= (STRICT * (self._presence * seconds - STRICT_FROM)).clip(0, MOST_STRICT)
        top = max(logits.max(), evidence.idle[0])
        responses, quiet = np.exp(logits - top), np.exp(max(evidence.idle[0] - top, -500))
        by_code = (1 - LAPSE) * responses + LAPSE * quiet
        return by_code, quiet + self._mimicry @ responses

    def _primed(self, key: int) -> Belief:
        """Half of the belief stays with the key, so that it must be earned again."""
        others = self._before.keys.copy()
        others[key] = 0
        idle = 0.25 if self._before.idle else 0.0
        keys = (0.5 - idle) * others / others.sum()
        keys[key] = 0.5
        return Belief(keys, idle, primed=key)
