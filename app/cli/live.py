"""The commands that use LSL and the screen."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import options
from app.cli.options import live_settings, load_config, option, with_flags
from app.cli.output import FAILED, INTERRUPTED, Printable, R, run_command, show_log
from app.errors import UsageError
from app.runs.folders import RunFolder

if TYPE_CHECKING:
    from app.session.calibration_run import Calibrated

MOST_BLOCKS = 10
SUBJECT = option("--subject", metavar="ID", help="Names the person's folder.")


def demo(
    text: options.Text = None,
    free: Annotated[
        bool, option("--free", help="Write the text with no cue, and look away now and then.")
    ] = False,
    played: options.Played = None,
    blocks: Annotated[
        int | None, option("--blocks", metavar="N", min=0, help="Calibration blocks; 0 for none.")
    ] = None,
    targets: options.Targets = None,
    decoder: options.Decoder = None,
    stop: options.Stop = None,
    sources: options.Sources = None,
    amplifier: options.Amplifier = None,
    config: options.ConfigName = None,
    root: options.Root = options.ROOT,
    headless: options.Headless = False,
    as_json: options.Json = False,
) -> None:
    """Calibrate and spell with a simulated amplifier."""

    def work() -> Printable:
        from app.config import chosen_decoder

        loaded = load_config(config)
        default = loaded.free_decoder if free or blocks == 0 else None
        settings = with_flags(
            loaded,
            decoder=decoder or chosen_decoder(config) or default,
            stop=stop,
            sources=sources,
            amplifier=amplifier,
            targets=targets,
        )
        from app.cli.terminal import run_in_terminal
        from app.session.demo import run_demo

        task = partial(
            run_demo,
            config=settings,
            root=root,
            headless=headless,
            text=text,
            played=played,
            blocks=blocks,
            free=free,
        )
        return run_in_terminal("demo", task)

    run_live(work, as_json=as_json)


def simulate(
    played: options.Played = None,
    amplifier: options.Amplifier = None,
    config: options.ConfigName = None,
) -> None:
    """Stream a simulated amplifier and participant, until Ctrl-C."""
    settings = with_flags(live_settings(config).resolve(), amplifier=amplifier)
    from app.rig.processes import catching_interrupts
    from app.rig.simulator import run_simulator, simulation_of

    show_log()
    epochs = None
    if played:
        from decoding import load_epochs

        epochs = load_epochs(played)
    with catching_interrupts():
        run_simulator(simulation_of(epochs, settings.eeg), settings.lsl)


def check(
    watch: Annotated[
        bool, option("--watch", help="Only show channel quality, live, until Ctrl-C.")
    ] = False,
    subject: Annotated[
        str | None, option("--subject", metavar="ID", help="Test this person's keyboard.")
    ] = None,
    config: options.ConfigName = None,
    root: options.Root = options.ROOT,
    headless: options.Headless = False,
    as_json: options.Json = False,
) -> None:
    """Test the screen, the amplifier and the triggers before a run."""
    settings = live_settings(config, root, subject).resolve()
    from app.rig.check import check_all
    from app.rig.watch import watch_channels

    checked = run_live(
        lambda: watch_channels(settings) if watch else check_all(settings, headless=headless),
        as_json=as_json,
    )
    if not checked.ok:
        raise typer.Exit(FAILED)


def calibrate(
    subject: Annotated[str | None, SUBJECT] = None,
    blocks: options.Blocks = None,
    targets: options.Targets = None,
    until: Annotated[
        float | None,
        option("--until", metavar="P", help="End once the estimated accuracy reaches P."),
    ] = None,
    resume: Annotated[
        Path | None, option("--resume", metavar="FOLDER", help="Carry on an interrupted one.")
    ] = None,
    decoder: options.Decoder = None,
    sources: options.Sources = None,
    config: options.ConfigName = None,
    root: options.Root = options.ROOT,
    headless: options.Headless = False,
    as_json: options.Json = False,
) -> None:
    """Show cued blocks, then train a model and cross-validate it."""

    def work() -> "Calibrated":
        if resume:
            # The task stays as it began, but ports and screens may have been plugged in anew.
            begun = load_config(RunFolder.open(resume).config)
            base = begun.on_rig_of(load_config(config)) if config else begun
        elif subject is None:
            raise UsageError("Name the person with --subject ID, or carry on with --resume FOLDER.")
        else:
            base = live_settings(config, root, subject).resolve()
        # With --until, the blocks are only an upper limit, which should be a generous one.
        most = blocks or (max(base.calibration.blocks, MOST_BLOCKS) if until else None)
        settings = with_flags(
            base, decoder=decoder, sources=sources, blocks=most, targets=targets, until=until
        )
        from app.cli.terminal import run_in_terminal
        from app.session.launch import resume_calibration, run_calibration

        task = (
            partial(resume_calibration, folder=RunFolder(resume))
            if resume
            else partial(run_calibration, subject=str(subject), root=root)
        )
        return run_in_terminal("calibration", partial(task, config=settings, headless=headless))

    if not run_live(work, as_json=as_json).training.path:
        raise typer.Exit(FAILED)


def spell(
    subject: Annotated[str, SUBJECT],
    model: options.Model = None,
    text: options.Text = None,
    decoder: options.Decoder = None,
    stop: options.Stop = None,
    sources: options.Sources = None,
    config: options.ConfigName = None,
    root: options.Root = options.ROOT,
    headless: options.Headless = False,
    as_json: options.Json = False,
) -> None:
    """Spell freely or copy a text, with the subject's own settings and model."""

    def work() -> Printable:
        layers = live_settings(config, root, subject)
        settings = with_flags(layers.resolve(), stop=stop, sources=sources)
        from app.cli.terminal import run_in_terminal
        from app.session.launch import run_spelling

        task = partial(
            run_spelling,
            config=settings,
            subject=subject,
            root=root,
            headless=headless,
            model_path=model,
            decoder=decoder or layers.chosen_decoder,
            goal=text,
        )
        return run_in_terminal("spelling", task)

    run_live(work, as_json=as_json)


def run_live(work: Callable[[], R], *, as_json: bool) -> R:
    """After Ctrl-C the result so far is still printed, and the status tells of the interruption."""
    from app.rig.processes import Stopped, catching_interrupts, interrupted

    with catching_interrupts(), suppress(Stopped):
        result = run_command(work, as_json=as_json)
        if not interrupted.is_set():
            return result
    raise typer.Exit(INTERRUPTED if interrupted.is_set() else 0)
