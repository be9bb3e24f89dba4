"""A call for help, from the user's confirmation until someone acknowledges it."""

import logging
import math

from acquisition import local_clock
from app.engine.events import Called
from app.session.recording import Run
from app.text import Language

log = logging.getLogger(__name__)

#: For how many seconds the user reads that the call was answered.
ANSWERED_SECONDS = 10.0


class HelpCall:
    """Raises the call in the controller, records it, and tells the user how it stands."""

    def __init__(self, run: Run, language: Language) -> None:
        self._run, self._language = run, language
        self._controller = run.session.controller
        self._open = self._controller.state.calling  # a call outlasts the run that made it
        self._answered_at = -math.inf
        run.session.watchers.append(self._watch)

    @property
    def notice(self) -> str:
        """What the user should read about the call now, if anything."""
        self._watch()
        if self._open:
            return self._language.say("calling")
        recent = local_clock() - self._answered_at < ANSWERED_SECONDS
        return self._language.say("answered") if recent else ""

    def start(self) -> None:
        """Call, until a client of the controller acknowledges it."""
        self._controller.change(calling=True)
        self._open = True
        self._run.emit(Called())
        log.warning("The user calls for help. Space in the window, or the console, answers.")

    def _watch(self) -> None:
        if self._open and not self._controller.state.calling:
            self._open, self._answered_at = False, local_clock()
            self._run.emit(Called(acknowledged=True))
            log.info("The call for help was acknowledged.")
