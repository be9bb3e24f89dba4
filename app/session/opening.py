"""An open rig under a controller's command: waiting, asking and working with a live window."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeVar

from app.config import Config
from app.rig.awake import keeping_awake
from app.rig.processes import Stopped
from app.rig.rig import Rig, open_rig
from app.session.control import Controller
from app.session.window_keys import WindowClient, key_hints
from app.text import load_language
from stimuli import Scene

log = logging.getLogger(__name__)
T = TypeVar("T")


@dataclass
class Session:
    """What the runs of one task share. Every wait in it raises ``Stopped`` on a stop."""

    rig: Rig
    controller: Controller
    window: WindowClient
    #: Called with every still frame. One raises if a process that the run depends on has died.
    watchers: list[Callable[[], None]] = field(default_factory=list)
    #: Trials are numbered across runs, so that they differ in a recording that spans several.
    next_trial: int = 0
    #: Whether the flicker has been agreed to.
    consented: bool = False

    @property
    def unattended(self) -> bool:
        """Whether there is nobody to ask: no window, and no client that stands in for it."""
        return self.rig.headless and not self.controller.attended

    def number_trial(self) -> int:
        """Return the number of a new trial."""
        self.next_trial += 1
        return self.next_trial - 1

    def say(self, message: str, **values: object) -> str:
        """Return the participant's message of this name, in ``text.language`` if that is set."""
        return load_language(self.rig.config.text.language or "en").say(message, **values)

    def hold(self, seconds: float | None, *, until: Callable[[], object] = lambda: False) -> bool:
        """Keep the board still for ``seconds`` (None: for ever), or until something happens.

        Returns whether it happened.
        """
        happened = False
        stopping = self.controller.stopping

        def over() -> bool:
            nonlocal happened
            self.window.poll()
            for check in () if stopping() else self.watchers:
                check()
            happened = bool(until())
            return stopping() or happened

        self.rig.display.hold(seconds, until=over)
        if stopping():
            raise Stopped
        return happened

    def ask(
        self,
        scene: Scene,
        text: str,
        choices: tuple[str, ...] = (),
        *,
        seconds: float | None = None,
    ) -> int:
        """Put a question to every client, and return the index of the first answer.

        The first line of ``text`` is its title. The first choice is taken after ``seconds``, and
        at once where there is nobody to ask.
        """
        controller, choices = self.controller, choices or (self.say("go_on"),)
        if self.unattended:
            return 0
        self.window.poll()  # what was pressed before the question is no answer to it
        controller.ask(text, choices)
        self.rig.display.show(replace(scene, message=f"{text}\n{key_hints(choices, self.say)}"))
        try:
            answered = self.hold(seconds, until=lambda: not controller.state.prompt)
        finally:
            controller.change(prompt=None)
        return controller.answer if answered else 0

    def warn_of_flicker(self, scene: Scene, cautions: Sequence[str] = ()) -> None:
        """Ask for consent, once, before the first flicker. ``cautions`` are shown beside that."""
        if not self.consented:
            if not self.rig.headless:
                log.info("The window warns of flicker. Press Space there to begin.")
            self.ask(
                scene, "\n\n".join([self.say("photosensitivity"), *cautions]), (self.say("begin"),)
            )
        self.consented = True

    def work(self, scene: Scene, task: Callable[[], T], *, finish: bool = False) -> T:
        """Do something long on another thread, while the window shows ``scene`` and stays alive.

        A stop cannot end that thread. So where its result counts, ``finish`` waits for it.
        """
        outcome: Future[T] = Future()

        def run() -> None:
            try:
                outcome.set_result(task())
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        self.rig.display.show(scene)
        try:
            self.hold(None, until=outcome.done)
        except Stopped:
            if not finish:
                raise
            self.rig.display.hold(None, until=outcome.done)
        return outcome.result()


@contextmanager
def open_session(controller: Controller, config: Config, *, headless: bool) -> Iterator[Session]:
    """Open the rig, and make its window a client of the controller."""
    with (
        open_rig(config, headless=headless, stopping=controller.stopping) as rig,
        ExitStack() as stack,
    ):
        if not headless:
            rig.warnings.extend(stack.enter_context(keeping_awake()))
        holds_stop = not (headless and controller.attended)
        with closing(WindowClient(rig.display, controller, holds_stop=holds_stop)) as window:
            yield Session(rig, controller, window)
