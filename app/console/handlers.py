"""What each of the page's requests does."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from app.config import Config, load_config
from app.console import messages, model_choice
from app.console.background import Jobs
from app.console.hardware import place_electrodes
from app.console.messages import ELECTRODES, LiveEeg, Order, Quit, Site
from app.console.past_runs import PastRuns, find_run
from app.console.run_view import RunView
from app.console.set_up import Question, SetUp
from app.console.study_view import StudyChoice
from app.console.view import Tab, View
from app.errors import UsageError, explain_error
from app.participants import Participant
from app.session.control import commands, updates

#: Jobs that the operator did not ask for. A run ends them, so that it has the processor to itself.
BACKGROUND = ("hardware", "figures", "head start", "study")
RUNS = ("calibration", "spelling", "study")


class Handlers:
    """Turns requests into commands, orders and jobs, and shows what comes of them.

    Parameters
    ----------
    send
        Gives something to the display process.
    order
        The run that goes on already, if the server has been started again.
    """

    def __init__(
        self,
        site: Site,
        send: Callable[[commands.Command | Order | Quit], None],
        order: Order | None,
    ) -> None:
        self.view = view = View()
        self._site, self._send = site, send
        self._jobs = Jobs(view)
        self._live = RunView(view, order)
        self._set_up = SetUp(site, view, self._jobs)
        self._past = PastRuns(view, self._jobs, site.root.with_name("bids"))
        self._ticks = 0
        self._study = order.study if order else None
        view.set(headless=site.headless, problem=None, question=None)
        view.set(head_start=model_choice.UNKNOWN, study=None)

    def open(self) -> None:
        """Read the settings, and look up what the first steps offer."""
        self._set_up.show()
        self._jobs.start("positions", place_electrodes, self.view.setter("positions"))
        self._set_up.search()
        self._find_head_starts()
        self._look_up_study()

    def close(self) -> None:
        """End the jobs."""
        self._jobs.cancel(*self._jobs.running)

    def tick(self) -> None:
        """Ask every page for a sign of life."""
        self._ticks += 1
        self.view.set(tick=self._ticks)
        self._live.tick()
        self.hold_stop()

    def hold_stop(self) -> None:
        """Tell the controller whether anyone at a page could stop the flicker."""
        self._send(commands.HoldStop(any(page.holds_stop for page in self.view.pages)))

    def apply(self, update: updates.Update) -> None:
        """Show one of the controller's updates."""
        live = self._live
        was_running, stream = live.task in RUNS, live.stream
        live.apply(update)
        if isinstance(update, updates.TaskEnded) and update.task == "study":
            self._look_up_study()
        if live.task not in RUNS and (was_running or live.stream != stream):
            self._set_up.show()
            self._find_head_starts()

    def handle(self, page: Tab, request: messages.AnyRequest) -> None:
        """Carry out a request. What goes wrong appears on the page."""
        if isinstance(request, messages.Present):
            held = page.holds_stop
            page.report(within_reach=request.within_reach, traces=request.traces)
            if page.holds_stop != held:
                self.hold_stop()
            return
        by_itself = isinstance(request, messages.Search) and request.quietly
        if not (by_itself or request.do in ("electrodes", "preview", "runs")):
            self.view.set(problem=None, question=None)
        try:
            self._handle(page, request)
        except Question as question:
            self.view.set(question=question.shown)
        except Exception as error:
            self.view.set(problem=explain_error(error))

    def _handle(self, page: Tab, request: messages.AnyRequest) -> None:
        set_up, live = self._set_up, self._live
        match request:
            case messages.Press(do="pause") if live.busy:
                self._send(commands.Pause())
            case messages.Press(do="stop") if live.busy:
                self._send(commands.Stop())
            case messages.Press(do="resume"):
                self._send(commands.Resume())
            case messages.Press(do="acknowledge"):
                self._send(commands.Acknowledge())
            case messages.Press(do="quit"):
                self._send(Quit())
            case messages.AnswerRequest(prompt=prompt, choice=choice):
                self._send(commands.Answer(prompt, choice))
            case messages.NoteRequest(text=text):
                if not live.state.folder:
                    raise UsageError(f"Nothing is being recorded. This note was not kept: {text}")
                self._send(commands.AddNote(text))
            case messages.Search(network=network) if not live.busy:
                set_up.show()
                set_up.search(network)
            case messages.Preview():
                set_up.preview(page, request)
            case messages.Save():
                self._save(request)
                page.tell(receipt=request.receipt)
            case messages.Press(do="electrodes") if not live.task:
                self._show_electrodes()
            case messages.Press(do="check"):
                self._order("check", self._config())
            case messages.Press(do="runs"):
                self._past.show(set_up.participant, but=live.state.folder, read=not live.busy)
            case messages.ForParticipant(participant=name) if name != set_up.memory.participant:
                raise UsageError(
                    f"{name} is no longer the chosen participant, so nothing was done."
                )
            case messages.Calibrate(blocks=blocks, until=until, others=others):
                config = self._config(others=others).changed(
                    calibration={"blocks": blocks, "until": until}
                )
                plan = config.calibration.model_copy(update={"until": until})
                self._order("calibration", config.model_copy(update={"calibration": plan}))
            case messages.Write(goal=goal, others=others):
                config = self._config(others=others)
                decoder = config.decoder.name if others else set_up.settings.layers().chosen_decoder
                self._order("spelling", config, goal=goal.strip() or None, decoder=decoder)
            case messages.OnStudy(do=action, file=file, session=session):
                site, memory = self._site, set_up.memory
                study = StudyChoice(
                    file, session, site.rig_file, site.root, memory.participant, memory.simulated
                )
                if action == "run study":
                    self._order("study", self._config(), study=study)
                else:
                    self._refuse_while_busy()
                    self.view.set(study=None)
                    self.view.merge("outcomes", {"study": None})
                    self._study = study
                    self._look_up_study()
            case messages.OnRun(do="carry on", run=name):
                run = find_run(set_up.participant.home, name)
                self._past.changed(run)
                config = load_config(run.config).on_rig_of(self._config())
                self._order("calibration", config, resume=run.path)
            case messages.OnRun(do=action, run=name):
                self._refuse_while_busy()
                self._past.act(action, find_run(set_up.participant.home, name))
            case messages.StartAtLogIn(on=on, agreed=agreed):
                set_up.start_at_log_in(on=on, agreed=agreed)
            case messages.Move(run=name, to=other):
                self._refuse_while_busy()
                to = Participant.named(self._site.root, other.strip())
                self._past.move(find_run(set_up.participant.home, name), to)
                self._start_afresh()

    def _save(self, request: messages.Save) -> None:
        self._refuse_while_busy()
        before = self.view["rig"]
        self._set_up.save(request)
        self._set_up.show()
        if self.view["rig"] != before:
            self._past.forget()
            self._start_afresh()

    def _start_afresh(self) -> None:
        """Drop all that was found out about the participant and the rig as they were."""
        self._live.forget()
        self._send(commands.Stop())  # the page then asks for the electrodes again
        self._jobs.cancel("study")
        self._study = None
        self.view.set(head_start=model_choice.UNKNOWN, study=None)
        self._set_up.show()
        self._find_head_starts()

    def _find_head_starts(self) -> None:
        self._jobs.cancel("head start")
        self.view.merge("head_start", {"known": False})
        with suppress(UsageError):  # nobody is chosen, or the first step shows the mistake
            layers = self._set_up.settings.layers()
            stream = self._live.stream or LiveEeg(self._set_up.memory.simulated)
            job = partial(
                model_choice.find_head_starts,
                *(self._set_up.participant, layers.resolve(), stream),
                named=layers.chosen_decoder,
            )
            self._jobs.start("head start", job, self.view.setter("head_start"))

    def _look_up_study(self) -> None:
        if self._study:
            self._jobs.start("study", self._study.look_up, self.view.setter("study"))

    def _show_electrodes(self) -> None:
        try:
            self._order(ELECTRODES, self._config())
        except UsageError:
            self._set_up.show()  # a file has been spoiled, which sends the page to the first step

    def _config(self, *, others: bool = False) -> Config:
        layers = self._set_up.settings.layers()
        config = layers.resolve()
        if others:
            sources = [*config.decoder.sources, *self.view["head_start"]["others"]]
            name = layers.chosen_decoder or config.free_decoder
            config = config.changed(decoder={"name": name, "sources": [*dict.fromkeys(sources)]})
        return config

    def _order(self, task: Any, config: Config, **details: Any) -> None:
        if self._live.task == task:  # the second click of two
            return
        self._refuse_while_busy()
        self._set_up.show()
        memory = self._set_up.memory
        played = Path(memory.played) if memory.played else None
        subject, stream = self._set_up.participant.name, self._live.stream
        order = Order(task, config, subject, memory.simulated, played, stream=stream, **details)
        if task in RUNS:
            self._jobs.cancel(*BACKGROUND)
        self._live.expect(order)
        self._send(order)

    def _refuse_while_busy(self) -> None:
        if self._live.busy:
            raise UsageError(f"The {self._live.task} is still going on. Stop it first.")
