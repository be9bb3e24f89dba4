"""The first step: choosing the participant, and previewing and saving the settings."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal
from weakref import WeakKeyDictionary

from pydantic import BaseModel, ConfigDict, ValidationError

from acquisition import StreamInfo
from acquisition.channels import montage
from acquisition.roles import eeg_candidates
from app.config import Config, load_config
from app.config.loading import presets
from app.console.background import Jobs
from app.console.hardware import find_hardware
from app.console.keyboard_picture import draw_keyboard
from app.console.messages import Doubt, Preview, Save, Site
from app.console.view import Tab, View
from app.errors import UsageError
from app.participants import NeedsConsent, Participant, Settings, autostart, participants_in
from app.participants.settings import RIGS_KEYBOARD, Changes, describes_rig, values_of
from app.text import language_codes
from app.textfiles import read_text, write_text

#: The keys for which the page has a control, beside ``extends``. A file keeps all its others.
FIELDS = (
    *("text.language", "text.board", "text.phrases", "codes.freqs", "codes.phases"),
    *("outputs.voice", "outputs.voice_rate", "outputs.voice_volume"),
    *("display.depth", "display.beep"),
    *("eeg.name", "eeg.source_id", "eeg.board", "eeg.port", "lsl.network"),
    *("eeg.labels", "eeg.channels", "eeg.sfreq", "eeg.trigger_channel", "eeg.photodiode_channel"),
    *("display.screen", "display.refresh", "display.allow_bad_timing"),
    *("triggers.serial", "triggers.parallel", "triggers.box", "triggers.pulse", "triggers.code"),
)
PERSONAL = tuple(key for key in FIELDS if not describes_rig(key))
FILES = "text.board", "outputs.voice"
#: Whose keyboard is previewed until a name is typed.
NEWCOMER = "(a newcomer)"


class Question(UsageError):
    """A change waits for the operator's word."""

    def __init__(
        self, doubt: Doubt | Literal["log-in"], text: str, instead: str | None = None
    ) -> None:
        super().__init__(text)
        #: What the page shows. ``instead`` is the known participant who may be meant.
        self.shown = {"doubt": doubt, "text": text, "instead": instead}


class ConsoleChoices(BaseModel):
    """``console.json`` in the runs' folder: the choices that are no part of a configuration."""

    model_config = ConfigDict(frozen=True)

    version: Literal[1] = 1
    participant: str = ""
    #: Whether the simulator stands in for the rig's amplifier, and the epoch file that it plays.
    simulated: bool = False
    played: str = ""

    @classmethod
    def load(cls, root: Path) -> "ConsoleChoices":
        """Without a file that can be read, the operator is simply asked again."""
        with suppress(UsageError, ValidationError):
            return cls.model_validate_json(read_text(root / "console.json"))
        return cls()

    def save(self, root: Path) -> None:
        """Replace the file."""
        write_text(root / "console.json", self.model_dump_json(indent=2) + "\n")


class SetUp:
    """Who is chosen and what is in effect. Files are read anew each time, as users edit them."""

    def __init__(self, site: Site, view: View, jobs: Jobs) -> None:
        self.memory = ConsoleChoices.load(site.root)
        self._site, self._view, self._jobs = site, view, jobs
        self._streams: list[StreamInfo] = []
        self._drawn: WeakKeyDictionary[Tab, object] = WeakKeyDictionary()
        sections = load_config().model_dump(exclude={"version"})
        keys = [f"{section}.{key}" for section in sections for key in sections[section]]
        view.set(presets=presets(), languages=language_codes(), keys=keys)

    @property
    def participant(self) -> Participant:
        """The one who is chosen."""
        if not self.memory.participant:
            raise UsageError("Choose a participant in the first step.")
        return Participant.named(self._site.root, self.memory.participant)

    @property
    def settings(self) -> Settings:
        """The chosen participant's, over the rig's."""
        return Settings(self._site.rig_file, self.participant)

    def show(self) -> None:
        """Show what is in effect. A mistake in one person's file leaves the others to choose."""
        site, rig = self._site, Settings(self._site.rig_file)
        self._view.set(participants=[each.name for each in participants_in(site.root)])
        self._view.set(log_in=_who_starts_at_log_in(site.root))
        shown = None
        try:
            shown = _in_effect(rig) | {
                "saved": False,
                "own_keyboard": rig.preset() == RIGS_KEYBOARD,
            }
            if self.memory.participant:
                shown |= _in_effect(self.settings) | {"saved": True}
        except UsageError as error:
            self._view.set(problem=f"{error} Mend the file, and press Search again.")
        self._view.set(rig=shown and self.memory.model_dump() | shown | {"file": str(rig.rig)})

    def search(self, network: bool | None = None) -> None:
        """Look for streams, screens and ports. By default the rig says whether on the network."""

        def show(found: dict[str, Any]) -> None:
            self._streams = found["streams"]
            self._view.set(hardware=found | {"streams": list(map(_describe, self._streams))})

        with suppress(UsageError):  # which `show` has reported
            lsl = Settings(self._site.rig_file).layers().resolve().lsl
            if network is not None:
                lsl = replace(lsl, network=network, peers=lsl.peers * network)
            self._jobs.start("hardware", partial(find_hardware, lsl), show)

    def preview(self, page: Tab, request: Preview) -> None:
        """Tell one page the settings of the name that is typed there, and draw their keyboard."""
        name, job = request.participant, f"keyboard {id(page)}"

        def show(picture: dict[str, Any]) -> None:
            page.tell(keyboard=picture)

        def refuse(text: str) -> None:
            self._drawn.pop(page, None)
            page.tell(keyboard={"error": text})

        try:
            participant = Participant.named(self._site.root, name or NEWCOMER)
            settings = Settings(self._site.rig_file, participant)
            start = self._starting_point(settings)
            draft = {"participant": name, "settings": _fields(settings) | start}
            page.tell(draft=draft | {"lookalikes": participant.lookalikes()})
            edits = {key: new for key, new in request.edits.items() if not describes_rig(key)}
            with _without_line_numbers():
                config = settings.layers(start | _checked(edits)).resolve()
        except UsageError as error:
            self._jobs.cancel(job)
            refuse(str(error))
            return
        drawn = config.keyboard, config.text, config.codes, config.timing
        if self._drawn.get(page) != drawn:
            self._drawn[page] = drawn
            page.tell(keyboard={})
            self._jobs.start(job, partial(draw_keyboard, config), show, on_error=refuse)

    def save(self, request: Save) -> None:
        """Choose a participant and store the edits, or raise an error and change nothing."""
        participant = Participant.named(self._site.root, request.participant.strip())
        if (others := participant.lookalikes()) and "name" not in request.agreed:
            text = f"{participant.name} would be a new participant, apart from {others[0]}."
            raise Question("name", text, others[0])
        played = _existing_file(request.played) if request.simulated and request.played else ""
        settings = Settings(self._site.rig_file, participant)
        changes = self._starting_point(settings) | _checked(request.edits)
        settings.layers().resolve()  # a mistake that is in a file already does have a line
        with _without_line_numbers():
            eeg = settings.layers(changes).resolve().eeg
        streams = eeg_candidates(self._streams, eeg)
        if len(streams) == 1 and not eeg.board and any(key.startswith("eeg.") for key in changes):
            montage(streams[0], eeg)  # refuses labels and channels that do not fit the stream
        try:
            settings.save(changes, overwrite="file" in request.agreed)
        except NeedsConsent as question:
            raise Question("file", str(question)) from None
        self._keep_last_participants_settings()
        self.memory = ConsoleChoices(
            participant=participant.name, simulated=request.simulated, played=played
        )
        self.memory.save(self._site.root)

    def start_at_log_in(self, *, on: bool, agreed: bool) -> None:
        """Turning it on waits until the warning has been read. Turning it off asks nothing."""
        start = autostart.Autostart(self.participant, self._site.rig_file)
        if not on:
            autostart.turn_off()
        elif agreed:
            start.turn_on()
        else:
            start.check()
            raise Question("log-in", autostart.WARNING)
        self.show()

    def _starting_point(self, settings: Settings) -> dict[str, Any]:
        """What to store for someone who has no settings yet: those that they last ran with."""
        participant = settings.participant
        if not participant or participant.settings.exists():
            return {}
        start = {key: value for key, value in _fields(settings).items() if not describes_rig(key)}
        if participant.name != self.memory.participant and (runs := participant.runs):
            with suppress(UsageError):
                last = load_config(runs[-1].config)
                start |= values_of(last, PERSONAL) | _preset_of(last)
        return start

    def _keep_last_participants_settings(self) -> None:
        """Before participants had settings, the rig's file held those of the chosen one."""
        with suppress(UsageError):
            theirs = self.participant.exists or Settings(self._site.rig_file).layers().states(
                "extends"
            )
            if theirs and not self.participant.settings.exists():
                self.settings.save(self._starting_point(self.settings))


def _who_starts_at_log_in(root: Path) -> str | None:
    """Their name, or their folder if that is elsewhere."""
    try:
        start = autostart.Autostart.in_effect()
    except UsageError:
        return "someone whose name cannot be read"
    if not start:
        return None
    home = start.participant.home
    return home.name if home.parent == root.resolve() else str(home)


def _fields(settings: Settings) -> dict[str, Any]:
    return {"extends": settings.preset()} | values_of(settings.layers().resolve(), FIELDS)


def _in_effect(settings: Settings) -> dict[str, Any]:
    config = settings.layers().resolve()
    plan, timing, codebook = config.calibration, config.timing, config.codebook
    return {
        "settings": _fields(settings),
        "band": list(codebook.band),
        "blocks": plan.blocks,
        "until": plan.until,
        "block_seconds": (plan.targets or len(codebook))
        * (timing.calibration_window + timing.between_cued),
    }


def _preset_of(config: Config) -> dict[str, str]:
    for name in presets():
        preset = load_config(name)
        same_board = (preset.keyboard, preset.text.layout) == (config.keyboard, config.text.layout)
        if same_board and (preset.codes == config.codes or not preset.codes.replaces_keyboard):
            return {"extends": name}
    return {}


def _describe(stream: StreamInfo) -> dict[str, Any]:
    keys = "name", "source_id", "host", "sfreq", "channels", "labelled"
    return {key: getattr(stream, key) for key in keys}


def _checked(edits: Changes) -> dict[str, Any]:
    if unknown := edits.keys() - {"extends", *FIELDS}:
        raise UsageError(f"The console does not set {', '.join(sorted(unknown))}.")
    files = {key: _existing_file(str(edits[key])) for key in FILES if edits.get(key)}
    return {**edits, **files}


def _existing_file(typed: str) -> str:
    path = Path(typed.strip(' "')).expanduser().absolute()  # Windows' "Copy as path" adds quotes
    if not path.is_file():
        raise UsageError(f"There is no file {path}. Correct it, or leave the field empty.")
    return str(path)


@contextmanager
def _without_line_numbers() -> Iterator[None]:
    """A mistake in a draft is in a field of the page, and on no line of a file."""
    try:
        yield
    except UsageError as error:
        raise UsageError(re.sub(r"^.*?\.ya?ml(, line \d+)?: ", "", str(error))) from None
