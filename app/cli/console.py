"""The command that opens the operator's console."""

import secrets
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

from app.cli import options
from app.cli.options import load_config, option
from app.cli.output import print_message, show_log
from app.errors import UsageError


def console(
    port: Annotated[
        int,
        option("--port", metavar="N", min=0, max=65535, help="Use this port, not any free one."),
    ] = 0,
    no_browser: Annotated[
        bool, option("--no-browser", help="Only print the page's address.")
    ] = False,
    rig_file: Annotated[
        Path, option("--config", metavar="FILE", help="Keep the rig here, instead of ./rig.yaml.")
    ] = Path("rig.yaml"),
    root: options.Root = options.ROOT,
    headless: options.Headless = False,
) -> None:
    """Run a whole session from a page in the browser.

    The page leads from choosing the rig, through the electrodes and the calibration, to writing.
    It needs no hardware to try. It is served on this computer only, at a secret address.
    """
    if rig_file.exists():
        load_config(rig_file.absolute())
    elif rig_file.suffix not in (".yaml", ".yml"):
        raise UsageError(f"--config names the rig's YAML file, such as rig.yaml, not {rig_file}.")
    if root.exists() and not root.is_dir():
        raise UsageError(f"{root} is a file. Give --out a folder for the runs.")
    from app.cli.terminal import printing
    from app.console.messages import Site
    from app.console.runner import run_console
    from app.rig.processes import catching_interrupts
    from app.session.control import Controller
    from stimuli import has_screen

    def announce(address: str) -> None:
        print(address, flush=True)
        print_message("The console is at that address. Keep it to yourself. Ctrl-C ends it.")
        if has_screen() and not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    show_log()
    if not (headless or has_screen()):
        print_message("There is no screen, so runs are headless: for simulated EEG only.")
        headless = True
    site = Site(root.resolve(), rig_file.absolute(), headless, secrets.token_urlsafe(24), port)
    with catching_interrupts(), printing(controller := Controller(attended=True)):
        run_console(controller, site, on_ready=announce)
