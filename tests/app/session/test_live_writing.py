"""Free writing, live, by a simulated participant who has only the screen to go by."""

import json
from functools import partial

import pylsl
import pytest

from acquisition.simulator.stand_in import Simulation
from app import replay
from app.config import load_config
from app.engine.events import Called, Erased
from app.outputs.lsl import TEXT_STREAM
from app.rig.simulator import simulator_process
from app.runs.stored import open_run
from app.session.control import Controller
from app.session.control.commands import Acknowledge, Stop
from app.session.launch import run_spelling
from app.writing import loop
from stimuli import Display


class Participant:
    """Follows a script, which yields the label of the key to watch in each trial."""

    def __init__(self, monkeypatch):
        self.controller = Controller()
        self.operator = self.controller.connect()
        self.scene = self.script = None
        show = Display.show

        def see(display, scene):
            self.scene = scene
            show(display, scene)

        monkeypatch.setattr(Display, "show", see)
        monkeypatch.setattr(Display, "pointer", lambda display: self._look())

    def _look(self):
        if (label := next(self.script, Stop)) is Stop:
            self.operator.send(Stop())
        return self.scene.labels.index(label) if label in self.scene.labels else None

    def watch(self, label, *, until):
        for _ in range(12):
            if until():
                return
            yield label
        pytest.fail(f"watching {label!r} led to {self.scene}")

    def call(self):
        yield from self.watch("à l'aide", until=lambda: "Appeler" in self.scene.prompt)
        assert not self.controller.state.calling
        yield from self.watch("oui,\nappeler", until=lambda: self.controller.state.calling)


@pytest.fixture
def participant(monkeypatch):
    for name in ("PROBE_SECONDS", "WAKING_SECONDS", "QUESTION_SECONDS"):
        monkeypatch.setattr(loop, name, 0.3)
    return Participant(monkeypatch)


def test_calling_resting_and_continuing_after_a_restart(lsl, studio, participant):
    config = load_config("yesno").changed(
        timing={"flicker": 1.2, "calibration_flicker": 1.2, "gaze_shift": 0.3, "reading": 0},
        decoder={"stop": 0.999},
        text={"language": "fr", "speech": False},
        outputs={"lsl": True},
    )
    studio.calibration(config, blocks=6)
    config = config.model_copy(update={"lsl": lsl})
    user, heard = participant, []
    task = partial(
        run_spelling, config=config, subject="S01", root=studio.home.parent, headless=True
    )

    def first_run():
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", TEXT_STREAM, timeout=20)[0])
        inlet.open_stream(20)
        yield None
        yield from user.watch("oui", until=lambda: user.scene.text == "oui ")
        yield from user.watch("non", until=lambda: user.scene.text == "oui non ")
        yield from user.call()
        assert "alarme" in user.scene.prompt
        user.operator.send(Acknowledge())
        yield from user.watch("annuler", until=lambda: user.scene.text == "oui ")
        assert "répondu" in user.scene.prompt
        yield from user.watch(None, until=lambda: user.scene.dim)
        yield from user.call()
        assert user.controller.state.activity == "resting"
        heard.extend(json.loads(sample[0]) for sample in inlet.pull_chunk(timeout=1)[0])

    def second_run():
        assert (user.scene.text, "alarme" in user.scene.prompt) == ("oui ", True)
        user.operator.send(Acknowledge())
        yield from user.watch("continuer", until=lambda: "oui" in user.scene.labels)
        yield from user.watch("non", until=lambda: user.scene.text == "oui non ")

    with simulator_process(Simulation(), lsl):
        user.script = first_run()
        first = user.controller.run("spelling", task)
        user.script = second_run()
        second = user.controller.run("spelling", task)

    assert [message["text"] for message in heard if message["call"]] == ["oui non ", "oui "]
    events = open_run(first.folder).events
    calls = [event.acknowledged for event in events if isinstance(event, Called)]
    assert calls == [False, True, False]
    undone = next(trial.number for trial in first.trials if trial.key and trial.key.text == "non")
    assert Erased(trials=(undone,)) in events
    assert first.text == replay(first.folder).text == "oui "
    assert second.text == replay(second.folder).text == "oui non "


def test_freely_written_text_is_recorded_but_not_sent_on_lsl_unless_asked(lsl, studio, participant):
    config = load_config("yesno").changed(
        timing={"flicker": 1.2, "calibration_flicker": 1.2, "gaze_shift": 0.3, "reading": 0},
        text={"speech": False},
    )
    studio.calibration(config, blocks=3)
    config = config.model_copy(update={"lsl": lsl})
    user, overheard = participant, {}

    def write():
        streams = [each for each in pylsl.resolve_streams(2) if each.type() != "EEG"]
        inlets = {each.name(): pylsl.StreamInlet(each) for each in streams}
        for inlet in inlets.values():
            inlet.open_stream(20)
        yield None
        yield from user.watch("yes", until=lambda: user.scene.text)
        overheard.update({name: each.pull_chunk(timeout=0.2)[0] for name, each in inlets.items()})

    user.script = write()
    task = partial(
        run_spelling, config=config, subject="S01", root=studio.home.parent, headless=True
    )
    with simulator_process(Simulation(), lsl):
        result = user.controller.run("spelling", task)

    assert result.text.split() == replay(result.folder).text.split() == ["yes"]
    assert {code for (code,) in overheard["speller-markers"]} == {"250"}
    assert overheard["speller-events"] == []
    assert TEXT_STREAM not in overheard
