"""What each of the page's requests does."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from app.config import Config, chosen_decoder, load_config
from app.config.loading import presets
from app.console import catalogue, head_start, history, requests
from app.console.jobs import Jobs
from app.console.live import LiveRun
from app.console.orders import CALIBRATION_FREE, ELECTRODES, Order, Quit, Site
from app.console.rig_file import Memory, NeedsConsent, RigFile
from app.console.view import Page, View
from app.errors import UsageError, explain_error
from app.runs.folders import RunFolder, runs_in, subject_folder
from app.session.control import commands, updates
from app.text import language_codes

#: Jobs that the operator did not ask for. A run ends them, so that it has the processor to itself.
BACKGROUND = ("hardware", "figures", "head start")
RUNS = ("calibration", "spelling")


class Desk:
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
        self.view = View()
        self._site, self._send = site, send
        self._live = LiveRun(self.view, order)
        self._memory = Memory.load(site.root)
        self._jobs = Jobs(self.view)
        self._figures: dict[Path, dict[str, Any]] = {}
        self._ticks = 0
        self.view.set(
            headless=site.headless, actions={}, presets=presets(), languages=language_codes()
        )
        self.view.set(problem=None, question=None, head_start=head_start.UNKNOWN, saves=0)

    def open(self) -> None:
        """Read the rig, and look up what the first steps offer."""
        self._show_rig()
        rig = self._readable_rig()
        self._jobs.start("positions", catalogue.place_electrodes, self.view.setter("positions"))
        self._search(bool(rig and rig.config.lsl.network))
        self._find_head_starts()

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
        was_running = self._live.task in RUNS
        self._live.apply(update)
        if was_running and self._live.task not in RUNS:
            self._show_rig()
            self._find_head_starts()

    def handle(self, page: Page, request: requests.AnyRequest) -> None:
        """Carry out a request. What goes wrong appears on the page."""
        if isinstance(request, requests.Present):
            held = page.holds_stop
            page.report(within_reach=request.within_reach, traces=request.traces)
            if page.holds_stop != held:
                self.hold_stop()
            return
        if request.do not in ("electrodes", "preview", "runs"):  # which the page asks for by itself
            self.view.set(problem=None, question=None)
        try:
            self._handle(request)
        except NeedsConsent as question:
            self.view.set(question=str(question))
        except Exception as error:
            self.view.set(problem=explain_error(error))

    def _handle(self, request: requests.AnyRequest) -> None:
        match request:
            case requests.Press(do="pause") if self._live.busy:
                self._send(commands.Pause())
            case requests.Press(do="stop") if self._live.busy:
                self._send(commands.Stop())
            case requests.Press(do="resume"):
                self._send(commands.Resume())
            case requests.Press(do="acknowledge"):
                self._send(commands.Acknowledge())
            case requests.Press(do="quit"):
                self._send(Quit())
            case requests.Answer(prompt=prompt, choice=choice):
                self._send(commands.Answer(prompt, choice))
            case requests.Note(text=text):
                if not self._live.state.folder:
                    raise UsageError(f"Nothing is being recorded. This note was not kept: {text}")
                self._send(commands.Note(text))
                self._live.log(text, "note")
            case requests.Search(network=network):
                self._show_rig()
                self._search(network)
            case requests.Preview():
                self._preview(request)
            case requests.Save():
                self._save(request)
            case requests.Press(do="electrodes") if not self._live.task:
                self._order(ELECTRODES, self._config())
            case requests.Press(do="check"):
                self._order("check", self._config())
            case requests.Calibrate(blocks=blocks, until=until, others=others):
                config = self._config(others=others).changed(
                    calibration={"blocks": blocks, "until": until}
                )
                plan = config.calibration.model_copy(update={"until": until})
                self._order("calibration", config.model_copy(update={"calibration": plan}))
            case requests.Write(goal=goal, others=others):
                config = self._config(others=others)
                decoder = config.decoder.name if others else chosen_decoder(self._site.rig_file)
                self._order("spelling", config, goal=goal.strip() or None, decoder=decoder)
            case requests.Press(do="runs"):
                self._measure_runs()
            case requests.OnRun(do=action, run=name):
                self._act_on_run(action, history.find_run(self._home, name))

    # The person and the rig

    @property
    def _home(self) -> Path:
        if not self._memory.participant:
            raise UsageError("Choose a participant in the first step.")
        return subject_folder(self._site.root, self._memory.participant)

    def _readable_rig(self) -> RigFile | None:
        try:
            return RigFile(self._site.rig_file)
        except UsageError as error:
            self.view.set(problem=f"{error} Mend the file, and press Search again.")
            return None

    def _show_rig(self) -> None:
        site, rig = self._site, self._readable_rig()
        self.view.set(participants=history.participants(site.root))
        if not rig:
            self.view.set(rig=None)
            return
        config = rig.config
        shown = {
            "file": str(site.rig_file),
            "saved": rig.exists and bool(self._memory.participant),
            "settings": rig.settings,
            "band": [min(config.keyboard.freqs), max(config.keyboard.freqs)],
            "blocks": config.calibration.blocks,
            "until": config.calibration.until,
            "block_seconds": (config.calibration.targets or config.keyboard.n_targets)
            * (config.timing.calibration_window + config.timing.gaze_shift),
        }
        self.view.set(rig=self._memory.model_dump() | shown)

    def _search(self, network: bool) -> None:
        if not self._live.busy and (rig := self._readable_rig()):
            lsl = rig.config.lsl
            lsl = replace(lsl, network=network, peers=lsl.peers * network)
            self._jobs.start(
                "hardware", partial(catalogue.find_hardware, lsl), self.view.setter("hardware")
            )

    def _preview(self, request: requests.Preview) -> None:
        def refuse(text: str) -> None:
            self.view.set(keyboard={"error": text})

        self._jobs.cancel("keyboard")
        try:
            config = RigFile(self._site.rig_file).preview(request.settings)
        except UsageError as error:
            refuse(str(error))
        else:
            job = partial(catalogue.draw_keyboard, config)
            self._jobs.start("keyboard", job, self.view.setter("keyboard"), on_error=refuse)

    def _save(self, request: requests.Save) -> None:
        self._refuse_while_busy()
        site = self._site
        home = subject_folder(site.root, request.participant.strip())
        # Windows' "Copy as path" adds quotes.
        played = request.played.strip(' "') * request.simulated
        played = played and str(Path(played).expanduser().absolute())
        if played and not Path(played).is_file():
            raise UsageError(f"There is no file {played}. Correct it, or leave the field empty.")
        RigFile(site.rig_file).save(request.settings, overwrite=request.overwrite)
        self._memory = Memory(participant=home.name, simulated=request.simulated, played=played)
        self._memory.save(site.root)
        self._jobs.cancel("figures")
        self._live.forget()
        self._send(commands.Stop())  # the page then asks for the new rig's electrodes
        self.view.set(runs=None, actions={}, head_start=head_start.UNKNOWN)
        self.view.set(saves=self.view["saves"] + 1)
        self._show_rig()
        self._find_head_starts()

    def _find_head_starts(self) -> None:
        memory, rig = self._memory, self._readable_rig()
        self._jobs.cancel("head start")
        self.view.merge("head_start", {"known": False})
        if rig and rig.exists and memory.participant:
            job = partial(
                head_start.find_head_starts,
                *(self._site.root, memory.participant, rig.config),
                named=chosen_decoder(rig.path),
                simulated=memory.simulated,
            )
            self._jobs.start("head start", job, self.view.setter("head_start"))

    # Tasks

    def _config(self, *, others: bool = False) -> Config:
        """The rig as its file has it now, since the operator may have edited that."""
        config = load_config(self._site.rig_file)
        if others:
            sources = [*config.decoder.sources, *self.view["head_start"]["others"]]
            name = chosen_decoder(self._site.rig_file) or CALIBRATION_FREE
            config = config.changed(decoder={"name": name, "sources": [*dict.fromkeys(sources)]})
        return config

    def _order(self, task: Any, config: Config, **details: Any) -> None:
        self._refuse_while_busy()
        memory = self._memory
        played = Path(memory.played) if memory.played else None
        order = Order(task, config, self._home.name, memory.simulated, played, **details)
        if task in RUNS:
            self._jobs.cancel(*BACKGROUND)
        self._live.expect(order)
        self._send(order)

    def _refuse_while_busy(self) -> None:
        if self._live.busy:
            raise UsageError(f"The {self._live.task} is still going on. Stop it first.")

    # Earlier runs

    def _measure_runs(self) -> None:
        runs = [run for run in runs_in(self._home)[::-1] if run.path != self._live.state.folder]

        def show(measured: tuple[Path, dict[str, Any]] | None = None) -> None:
            self._figures.update([measured] if measured else [])
            rows = [history.describe_run(run) | self._figures.get(run.path, {}) for run in runs]
            self.view.set(runs=rows)

        show()
        unread = [run.path for run in runs if run.path not in self._figures]
        if unread and not self._live.busy:
            self._jobs.start("figures", partial(history.measure_runs, unread), show)

    def _act_on_run(self, action: str, run: RunFolder) -> None:
        self._refuse_while_busy()
        if action == "carry on":
            self._figures.pop(run.path, None)
            config = load_config(run.config).on_rig_of(self._config())
            self._order("calibration", config, resume=run.path)
            return
        name = run.path.name
        if f"run {name}" in self._jobs.running:
            return
        job = {
            "report": partial(history.make_report, run.path),
            "replay": partial(history.replay_again, run.path),
            "epochs": partial(history.save_epochs, run.path),
            "bids": partial(history.save_bids, run.path, self._site.root.with_name("bids")),
        }[action]

        def show(outcome: dict[str, Any]) -> None:
            self.view.merge("actions", {name: outcome})

        show({"pending": action})
        self._jobs.start(f"run {name}", job, show, on_error=lambda text: show({"error": text}))
