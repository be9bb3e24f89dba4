"""The writing loop: what to show in the next flicker, and what comes of its decision."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from app.config import Config
from app.engine.events import Announced, Decision, Erased, Event, Paused, Resumed
from app.engine.trials import Trial
from app.text import Board, Effect, Standby, Writer
from app.text.keys import Action
from app.writing.coding import Coding
from app.writing.priors import Priors
from app.writing.scenes import progress_marks, scene_of
from stimuli import Scene
from stimuli.stimulation import Stage

#: Seconds between two flickers of one selection, in which the response to the first dies away.
PAUSE_SECONDS = 0.3
#: Seconds between the brief flickers with which a resting board listens for its user.
PROBE_SECONDS = 3.0
#: Once it has rested for so many seconds, it waits for as long as waking in time allows.
SETTLED_SECONDS, LONGEST_PROBE_SECONDS = 60.0, 7.0
#: Waking should take about so many seconds, and needs about so many nats, with a margin for a
#: response that is fainter than its strength says.
WAKE_SECONDS, WAKE_NATS = 10.0, 48.0
#: Time to look away from the key that woke the board, which would otherwise be selected.
WAKING_SECONDS = 2.0
#: Added to the gaze shift when the board asks a question, since all its keys have changed.
QUESTION_SECONDS = 1.0
#: The board goes to rest once flickers in a row favour the idle state by so many nats. A faint
#: response gives little evidence either way, so someone who is trying does not get there.
ABSENT = 12.0
#: A resting board flickers again at once while the idle state is less likely than this.
ALERT = 0.9


def longest_turn(config: Config) -> float:
    """The most seconds that a flicker can take, with the pause before it."""
    timing = config.timing
    reading = timing.gaze_shift + timing.reading + QUESTION_SECONDS + WAKING_SECONDS
    return max(reading, LONGEST_PROBE_SECONDS) + timing.latency + timing.flicker


class Turn(NamedTuple):
    """The next flicker: what the engine is told of it, and what stands still on the screen."""

    announced: Announced
    scene: Scene


class Outcome(NamedTuple):
    """What came of a flicker."""

    #: What the selected key asks of the outputs. None if no key wrote or called.
    effect: Effect | None = None
    #: What the recording and the engine must be told.
    events: tuple[Event, ...] = ()


class WritingLoop:
    """Turns decisions into text. Live runs and measurements all drive this one loop.

    Call `turn`, have that flicker shown and decided, and give its trial to `take`.

    Parameters
    ----------
    config, writer
        The run's configuration, and the writer of its board.
    stage
        The keyboard on its screen.
    strengths
        Each code's strength at the start, from the selector. Without any, the decoder gives only
        scores, so codes are fixed and each flicker stands alone.

    Attributes
    ----------
    standby
        The board while it rests or is paused, and None while it writes.
    """

    def __init__(
        self, config: Config, writer: Writer, stage: Stage, strengths: Sequence[float | None]
    ) -> None:
        self.writer, self._config = writer, config
        self.coding = Coding(config, stage, strengths)
        self.standby: Standby | None = None
        self._priors = Priors()
        # The published experiments give each cue one trial, whatever it selects.
        self._one_trial_a_cue = not (writer.can_call or config.codes_move)
        self._selected: int | None = None
        self._just_woken = False
        self._announced: Announced | None = None
        #: The last decision of the selection in hand, and the nats for the idle state in it.
        self._undecided: Decision | None = None
        self._absence = 0.0
        #: Seconds since the board went to rest, or since its user last selected a key there.
        self._rested = 0.0

    @property
    def board(self) -> Board:
        """The keys that are on show."""
        return (self.standby or self.writer).board

    @property
    def undecided(self) -> bool:
        """Whether the next flicker goes on with a selection that has begun."""
        return self._undecided is not None

    def scene(self, prompt: str = "", cue: int | None = None) -> Scene:
        """The board as it now is, with a line above the text and a key to mark."""
        board, standby = self.board, self.standby
        if self._just_woken:
            prompt = self.writer.language.say("awake")
        scene = scene_of(board, self.writer.text, board.prompt or prompt)
        return replace(
            scene,
            cue=standby.marked if standby else cue,
            selected=self._selected,
            dim=bool(standby),
            dark=bool(standby) and self._rested >= self._config.alone.dark_after,
            lit=tuple(standby.flickering) if standby else (),
            likely=progress_marks(self._undecided.belief[:-1]) if self._undecided else (),
        )

    def turn(self, trial: int, prompt: str = "", cue: int | None = None) -> Turn:
        """Plan the flicker of this number. With a ``cue``, the user is known to look at a key."""
        board, standby, undecided = self.board, self.standby, self._undecided
        rest = bool(standby) or (cue is None and self._config.decoder.rest)
        weighs = self.coding.weighs and (rest or not self._one_trial_a_cue)
        flickering = standby.flickering if standby else board.shown
        announced = Announced(
            trial=trial,
            task="spelling",
            keys=board.keys,
            prior=self._prior(flickering, weighs=weighs),
            rest=rest,
            probe=bool(standby),
            belief=("carried" if undecided else "fresh") if weighs else None,
            guarded=next((k for k in flickering if board.keys[k].action == Action.CALL), None),
            wait=self._wait(),
        )
        last = self._announced if undecided else None
        codes = self.coding.codes(announced, board.grid, flickering, last, undecided)
        self._announced = announced = announced.model_copy(update={"codes": codes})
        return Turn(announced, self.scene(prompt, cue))

    def take(self, trial: Trial) -> Outcome:
        """Act on the flicker that `turn` planned last."""
        decision, weighed = trial.decision, bool(trial.decision.belief)
        self.coding.follow(decision)
        self._selected, self._just_woken = None, False
        undisturbed = self.standby and trial.selected is None
        self._rested = self._rested + (trial.wait or 0.0) + trial.seconds if undisturbed else 0.0
        if trial.spoiled:  # nobody knows where the gaze went meanwhile
            self._start_selection()
            return Outcome()
        if weighed and trial.selected is None:
            return self._go_on(decision)
        self._start_selection()
        if self.standby:
            return self._select_at_rest(self.standby, trial.selected, sure=weighed)
        return Outcome() if trial.selected is None else self._press(trial.selected, trial.number)

    def rest(self, paused_at: int | None = None) -> Outcome:
        """Put the board to rest, or pause it as the key ``paused_at`` asks."""
        self._start_selection()
        self._selected, self._just_woken = None, False
        wake_at = self.coding.clearest_key(self.writer.board)
        self.standby = self.writer.standby(paused_at, wake_at=wake_at)
        return Outcome(events=(Paused(reason="rest" if paused_at is None else "pause key"),))

    def interrupt(self) -> Outcome:
        """Come back from a fault: at rest, with no selection begun and no question open."""
        if not self.standby:
            return self.rest()
        self.standby.withdraw()
        self._start_selection()
        return Outcome()

    @property
    def _alert(self) -> bool:
        """Whether the user of a resting board seems to attend."""
        stirring = self._undecided is not None and self._undecided.belief[-1] < ALERT
        return stirring or bool(self.standby and self.standby.alert)

    def _wait(self) -> float:
        timing = self._config.timing
        if self.standby and not self._alert:
            return self._pause_at_rest()
        if self._undecided:
            return PAUSE_SECONDS
        extra = QUESTION_SECONDS * self.board.asks + WAKING_SECONDS * self._just_woken
        return timing.gaze_shift + timing.reading + extra

    def _pause_at_rest(self) -> float:
        """A strong response wakes the board with little flicker, which leaves a longer pause."""
        # Two keys flicker, so it is the second best code that sets the pace.
        strength = min(sorted(filter(None, self.coding.strengths))[-2:], default=0.0)
        if self._rested < SETTLED_SECONDS or strength <= 0:
            return PROBE_SECONDS
        spare = round(WAKE_SECONDS - WAKE_NATS / strength, 1)
        return min(max(spare, PROBE_SECONDS), LONGEST_PROBE_SECONDS)

    def _prior(self, flickering: list[int], *, weighs: bool) -> tuple[float, ...] | None:
        prior = (self.standby or self.writer).prior
        if weighs:
            informed = prior is not None
            return self._priors.of(self.board, self.writer.text, flickering, informed=informed)
        return tuple(prior.tolist()) if prior is not None and self._config.decoder.stop else None

    def _start_selection(self) -> None:
        self._undecided, self._absence = None, 0.0

    def _go_on(self, decision: Decision) -> Outcome:
        """Keep the belief for the next flicker, unless the user has plainly gone."""
        self._undecided = decision
        if self._announced and self._announced.rest:
            self._absence = max(0.0, self._absence + decision.absence)
        if self._absence < ABSENT:
            return Outcome()
        if not self.standby:
            return self.rest()
        if self.board.asks:
            self.standby.withdraw()
            self._start_selection()
        return Outcome()

    def _press(self, index: int, trial: int) -> Outcome:
        label = self.writer.keys[index].label
        self._priors.follow(self.writer.text, self.writer.keys[index])
        effect = self.writer.press(index, trial)
        # Where the key has a new label now, a mark on it would claim the wrong word.
        if self.writer.keys[index].label.lower() == label.lower():
            self._selected = index
        erased = (Erased(trials=effect.erased),) if effect.erased else ()
        return Outcome(effect, (*erased, *(self.rest(index).events if effect.pause else ())))

    def _select_at_rest(self, standby: Standby, index: int | None, *, sure: bool) -> Outcome:
        effect = standby.select(index, sure=sure)
        if standby.awake:
            self.standby, self._just_woken = None, True
            return Outcome(events=(Resumed(),))
        return Outcome(effect if effect.call else None)
