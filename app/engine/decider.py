"""From a trial's growing epoch to its decision: a model's evidence, and the belief over keys."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from app.engine.events import Announced, Decision
from app.errors import UsageError
from decoding import Selection, Selector
from decoding.online.belief import Belief, Weighing

#: The probability at which a key is selected, where flickers do not stop early.
CONFIDENCE = 0.98
#: So many of a selection's last flickers are taken to have been of the selected key.
REMEMBERED = 8


class Decider:
    """Decides one announced trial after another. It is deterministic, and sees no cue.

    For each, call `begin`, then `check` with the epoch up to each of the selector's checkpoints
    until it answers, then `learn`.
    """

    def __init__(self, selector: Selector) -> None:
        self.selector = selector
        self._earliest = selector.earliest if selector.streams else 0.0
        self._announced: Announced | None = None
        self._weighing: Weighing | None = None
        self._belief: Belief | None = None
        self._flickers: deque[tuple[Announced, np.ndarray, float]] = deque(maxlen=REMEMBERED)
        self._lesson: tuple[int, np.ndarray, Selection] | None = None

    def begin(self, announced: Announced) -> None:
        """Start on a trial."""
        selector = self.selector
        self._announced, self._weighing, self._lesson = announced, None, None
        if not (announced.belief and selector.streams):
            selector.start(prior=self._prior_of_codes(announced), rest=announced.rest)
            return
        selector.start()
        if announced.belief == "fresh":
            self._flickers.clear()
        self._weighing = Weighing(
            announced.belief_at_onset(self._belief),
            announced.assignment,
            np.array(selector.strengths, float),
            presence=selector.presence,
            confidence=selector.confidence or CONFIDENCE,
            guarded=announced.guarded,
        )

    def check(self, epoch: np.ndarray) -> Decision | None:
        """Judge (channels, samples) from the onset. Never None at the last checkpoint."""
        assert self._announced
        if self._weighing:
            return self._weigh(self._announced, self._weighing, epoch)
        return self._select(self._announced, epoch)

    def learn(self, trial: int) -> None:
        """Adapt to the trial that was just decided, if it has this number."""
        if self._lesson and self._lesson[0] == trial:
            self.selector.learn(*self._lesson)

    def unlearn(self, trials: Sequence[int]) -> None:
        """Forget the trials that the user took back."""
        for trial in trials:
            self.selector.unlearn(trial)

    def abandon(self) -> None:
        """Learn nothing from the trial in hand."""
        self._lesson = None

    def _select(self, announced: Announced, epoch: np.ndarray) -> Decision | None:
        """A trial that stands alone selects the key that showed the likeliest code."""
        if not (selection := self.selector.check(epoch)):
            return None
        # A resting board listens on, so a decoder that selects nothing yet can still learn.
        if self.selector.detects_rest or not announced.probe:
            self._lesson = announced.trial, epoch, selection
        key = code = selection.target
        if announced.codes and code is not None:
            key = announced.codes.index(code) if code in announced.codes else None
        return Decision(
            trial=announced.trial,
            selected=key,
            confidence=selection.confidence,
            seconds=epoch.shape[1] / self.selector.sfreq,
        )

    def _weigh(
        self, announced: Announced, weighing: Weighing, epoch: np.ndarray
    ) -> Decision | None:
        selector, samples = self.selector, epoch.shape[1]
        seconds, last = selector.seconds_of_response(samples), samples >= selector.checkpoints[-1]
        evidence = selector.weigh(epoch)
        if seconds < self._earliest and not last:
            return None
        if not (verdict := weighing.judge(evidence, seconds=seconds, last=last)):
            return None
        belief, key = verdict.belief, verdict.key
        self._belief = belief if key is None else None
        self._lesson = announced.trial, epoch, Selection(verdict.code, None, samples)
        self._flickers.append((announced, evidence.logits[0] - evidence.idle[0], seconds))
        while key is not None and self._flickers:
            shown, logits, length = self._flickers.popleft()
            if (code := shown.codes[key]) is not None:
                selector.note_response(code, logits, length)
        return Decision(
            trial=announced.trial,
            selected=key,
            confidence=float(belief.keys.max()),
            seconds=samples / selector.sfreq,
            belief=_brief(np.append(belief.keys, belief.idle)),
            absence=round(verdict.absence, 3),
            strengths=selector.strengths,
        )

    def _prior_of_codes(self, announced: Announced) -> np.ndarray | None:
        if not announced.codes:
            return np.array(announced.prior) if announced.prior else None
        codes = announced.assignment
        shown = codes[codes >= 0]
        if announced.belief and len(set(shown)) < len(shown):
            raise UsageError(
                "Keys shared their codes in this run, and this decoder gives only scores, which "
                "cannot be added up from flicker to flicker. Use --decoder likelihood or rcca."
            )
        # On a resting board, the codes that no key shows are all that can stand for no key.
        if announced.probe or not announced.prior:
            return None
        return np.bincount(shown, np.array(announced.prior)[codes >= 0], self.selector.n_codes)


def _brief(probabilities: np.ndarray) -> tuple[float, ...]:
    """Four digits are enough to assign codes by, and keep the recording small."""
    return tuple(float(f"{one:.4g}") for one in probabilities.tolist())
