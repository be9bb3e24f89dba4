"""A run's headline figures: as selected in spelling, or cross-validated for a calibration."""

from functools import cached_property

from app.analysis.report.evidence import RunEvidence
from app.analysis.report.held_out import Curve, HeldOutTrials, trials_to_test
from app.analysis.report.page import SETBACKS, Unavailable
from app.runs.results import score
from decoding import Selector, itr
from decoding.decoders.streaming import StreamingDecoder

#: A trial's cued key and its selected one. In a calibration, the codes stand for the keys.
Pair = tuple[int, int | None]


class Performance:
    """``brief`` tests only the longest window, for a page that draws no curve."""

    def __init__(self, evidence: RunEvidence, *, brief: bool = False) -> None:
        self._evidence, self._brief = evidence, brief
        self.accuracy: float | None = None
        self.itr: float | None = None
        self.characters_per_minute: float | None = None
        self.flickers_per_selection: float | None = None
        self.text: str | None = None
        #: How the accuracy came about, and why there is none if there is none.
        self.method = self.reason = ""
        #: The cued code and the selected one, for each of `require_pairs`.
        self.code_pairs: list[Pair] = []
        self._pairs: list[Pair] = []
        self._strengths: tuple[float | None, ...] = ()
        try:
            if evidence.task == "calibration":
                self._cross_validate()
            else:
                self._score()
        except SETBACKS as reason:
            self.reason = str(reason)

    def require_pairs(self) -> list[Pair]:
        """Return each trial's (cued, selected), or raise ``Unavailable`` with the reason."""
        if not self._pairs:
            raise Unavailable(self.reason)
        return self._pairs

    @cached_property
    def strengths(self) -> tuple[float | None, ...]:
        """Each code's strength: as the run left it, or from a calibration's held-out trials."""
        if self._evidence.task != "calibration":
            return self._strengths
        model = self.trials.model
        if not isinstance(model.create(), StreamingDecoder):
            return ()
        return Selector(model).strengths

    @cached_property
    def trials(self) -> HeldOutTrials:
        """The cued trials, ready to be decoded anew."""
        return trials_to_test(self._evidence)

    @cached_property
    def curve(self) -> Curve:
        """The run's own decoder against the window."""
        windows = self.trials.windows
        return self.trials.test(windows[-1:] if self._brief else windows)

    def _cross_validate(self) -> None:
        config, curve = self._evidence.config, self.curve
        self._pairs = list(zip(curve.cued.tolist(), curve.selected[-1].tolist(), strict=True))
        self.code_pairs = self._pairs
        self.accuracy = curve.accuracies[-1]
        seconds = curve.windows[-1] + config.timing.gaze_shift
        self.itr = itr(len(config.codebook), self.accuracy, seconds)
        self.method = self.trials.method

    def _score(self) -> None:
        evidence = self._evidence
        evidence.require_trials()
        result = score(
            evidence.trials,
            evidence.config,
            goal=evidence.goal,
            folder=None,
            simulated=evidence.run.simulated,
            warnings=(),
        )
        self.accuracy, self.itr, self.text = result.accuracy, result.itr, result.text
        self.characters_per_minute = result.characters_per_minute
        self.flickers_per_selection = result.flickers_per_selection
        self._strengths = result.strengths
        answers = [trial for trial in result.trials if trial.answers_cue]
        self._pairs = [(t.cued or 0, t.selected) for t in answers]
        self.code_pairs = [(t.cued_code or 0, t.code_of(t.selected)) for t in answers]
        if not self._pairs:
            raise Unavailable("Free spelling has no cues, so no selection is right or wrong.")
        self.method = "as selected during the run"
