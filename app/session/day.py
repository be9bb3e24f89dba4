"""A day with nobody at the keyboard: wait for the amplifier, write, and start again if need be."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from multiprocessing.connection import Connection

from acquisition import configure_lsl
from app.config import load_config
from app.config.loading import Layers
from app.errors import UsageError, explain_error
from app.participants.autostart import Autostart
from app.participants.claim import is_claimed
from app.rig.findings import judge_channels
from app.rig.processes import (
    CONTEXT,
    Stopped,
    catching_interrupts,
    interrupt_at,
    interrupted,
    start_child,
)
from app.rig.survey import survey_amplifier
from app.session.alone.keeper import PULSE_SECONDS, Farewell, Handover, Keeper, Pulse
from app.session.alone.vigil import Cause, Vigil

log = logging.getLogger(__name__)

#: How long the day's first run may take to start before that sounds, and any before it is ended.
FIRST_START_SECONDS, HUNG_SECONDS = 90.0, 180.0
#: How long a run that is over may take to save its files.
CLOSING_SECONDS = 40.0
#: The longest pause between two starts that fail. It doubles up to that.
LAST_RETRY = 60.0
SOURCE = "autostart"

#: Reads the settings anew. It is passed to another process, so it must have a name.
Reader = Callable[[Autostart], Layers]


def run_day(autostart: Autostart, read: Reader) -> None:
    """Keep a run going until a person stops it, starts their own, or turns this off."""
    home = autostart.participant.home
    with suppress(OSError):  # where the carer would have typed the command
        os.chdir(autostart.rig.parent)
    try:
        config = read(autostart).resolve()
    except (ValueError, OSError):  # each try says why, and the alarm sounds
        config = load_config()
    configure_lsl(config.lsl)
    limit = config.alone.alarm_after
    fresh = Pulse(Vigil(limit, time.monotonic() + limit))
    error, retry = "", 0.0

    def wanted() -> bool:
        return autostart.on and not is_claimed(home)

    with closing(Keeper(config, SOURCE, home, fresh)) as keeper:
        while _wait_for_rig(keeper, partial(read, autostart), wanted, error, retry) and wanted():
            began = time.monotonic()
            if not (error or keeper.vigil.sounds(began)):
                keeper.vigil.due = began + FIRST_START_SECONDS
            farewell = _keep_one_run(keeper, autostart, read)
            if farewell and not farewell.error:
                return
            error = (farewell and farewell.error) or "It was frozen."
            log.warning("The run ended. %s It is started again.", error)
            failed_soon = time.monotonic() - began < LAST_RETRY
            retry = min(2 * retry + 1, LAST_RETRY) if failed_soon else 0.0


def _wait_for_rig(
    keeper: Keeper, read: Callable[[], Layers], wanted: Callable[[], bool], why: str, least: float
) -> bool:
    """Wait for EEG, and at least so many seconds. Returns False if a person ended the day."""
    over, ready = threading.Event(), threading.Event()
    keeper.vigil.cause = "speller" if why else "stall"

    def look() -> None:
        nonlocal why
        over.wait(least)
        while not over.is_set() and (fault := _fault_of_rig(read)):
            keeper.vigil.cause, why = fault
            over.wait(1.0)
        ready.set()

    thread = threading.Thread(target=look, name="amplifier", daemon=True)
    thread.start()
    try:
        return keeper.stand_in(lambda: why, lambda: ready.is_set() or not wanted())
    finally:
        over.set()


def _fault_of_rig(read: Callable[[], Layers]) -> tuple[Cause, str] | None:
    cause: Cause = "speller"
    try:
        config = read().resolve()
        cause = "stall"
        findings = judge_channels(survey_amplifier(config.eeg).quality)
    except Exception as error:  # whatever it is, the alarm must get to sound
        return cause, explain_error(error)
    return ("electrodes", "") if findings[0].cause == "no signal" else None


def _keep_one_run(keeper: Keeper, autostart: Autostart, read: Reader) -> Farewell | None:
    """Start a run in a process of its own, and see that to its end. None if it froze."""
    ours, theirs = CONTEXT.Pipe(duplex=False)
    stop_heard, stop = CONTEXT.Pipe(duplex=False)
    keeper.vigil.cause = "speller"
    handover = Handover(theirs, Pulse(keeper.vigil, keeper.calling))
    with closing(theirs), closing(stop_heard):
        process = start_child(_write, autostart, read, handover, stop_heard, daemon=False)
    with closing(ours), closing(stop):
        farewell = keeper.follow(ours, patience=HUNG_SECONDS)
        if interrupted.is_set():
            with suppress(OSError):
                stop.send(None)
        deadline = time.monotonic() + CLOSING_SECONDS
        while farewell and process.is_alive() and time.monotonic() < deadline:
            if farewell.error:
                keeper.sound()
            process.join(PULSE_SECONDS)
        process.kill()
        process.join()
    return farewell


def _write(autostart: Autostart, read: Reader, handover: Handover, stop: Connection) -> None:
    """The display's process."""
    if sys.platform != "win32":  # if the keeper's terminal is closed, the run starts another
        os.setsid()
    farewell = Farewell()
    try:
        with catching_interrupts(), suppress(Stopped):
            interrupt_at(stop)
            _spell(autostart, read(autostart), handover)
    except Exception as error:
        farewell = Farewell(explain_error(error))
    with suppress(OSError):  # a run that had begun has said this already
        handover.pipe.send(farewell)


def _spell(autostart: Autostart, layers: Layers, handover: Handover) -> None:
    # The keeper lives all day, and has no need of the decoders.
    from app.session.control import Controller
    from app.session.launch import run_spelling

    if not autostart.on:
        raise UsageError("The start at log-in has been turned off.")
    task = partial(
        run_spelling,
        config=autostart.check(),
        subject=autostart.participant.name,
        root=autostart.participant.home.parent,
        headless=False,
        decoder=layers.chosen_decoder,
        handover=handover,
    )
    controller = Controller()
    controller.change(calling=handover.last.calling)
    controller.run("spelling", task)
