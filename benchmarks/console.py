"""What the operator's console costs a run, at 64 channels and 1 kHz.

    SPELLER_DATA=... python benchmarks/console.py [ROUNDS]

Each round copies one text with `speller spell`, which is the peer, and again from the console's
page in Chromium. All 64 channels are decoded and shown; nine of them hold real EEG.
"""

from live_rig import open_lab  # isort: skip

import random
import shutil
import string
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
import yaml
from long_run import MEGABYTE, amplifier
from playwright.sync_api import Page, expect, sync_playwright

from app.config import load_config
from app.console.set_up import ConsoleChoices
from app.engine.trials import trials_of
from app.runs.folders import runs_in
from app.runs.stored import open_run

SPELLER = [sys.executable, str(Path(__file__).parents[1] / "run_speller.py")]
TEXT = "".join(random.Random(0).choices(string.ascii_lowercase, k=40))
SUBJECT = "benchmark"
TRACES_SECONDS = 15
PATIENCE_MS = 600_000


@contextmanager
def open_console(folder: Path) -> Iterator[tuple[Page, psutil.Process, psutil.Process]]:
    """Yield the page, the display process and the server."""
    command = [*SPELLER, "console", "--no-browser", "--headless"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with psutil.Popen(command, cwd=folder, text=True, **pipes) as host, sync_playwright() as driver:
        try:
            address = host.stdout.readline().strip()
            (server,) = {
                child
                for child in host.children()
                for each in child.net_connections("tcp")
                if each.laddr.port == urlsplit(address).port
            }
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1920, "height": 1080})
            page.set_default_timeout(PATIENCE_MS)
            page.goto(address)
            yield page, host, server
        finally:
            host.kill()


@contextmanager
def share_of_a_core(process: psutil.Process, shares: list[float]) -> Iterator[None]:
    start, used = time.monotonic(), sum(process.cpu_times()[:2])
    yield
    shares.append((sum(process.cpu_times()[:2]) - used) / (time.monotonic() - start))


@contextmanager
def suspended(*processes: psutil.Process) -> Iterator[None]:
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            process.resume()


def last_delays(home: Path) -> list[float]:
    """The newest run's decision delays, in milliseconds."""
    trials = trials_of(open_run(runs_in(home)[-1].path).events)
    return [1000 * trial.decision.delay for trial in trials if trial.counts]


def main(rounds: int) -> None:
    expect.set_options(timeout=PATIENCE_MS)
    simulation = amplifier()
    channels = [*simulation.trials.channels, *(f"E{n + 1}" for n in range(55))]
    with open_lab(simulation) as lab:
        rig = {
            "extends": "jfpm40",
            "timing": {"flicker": 0.5, "gaze_shift": 0.3},
            "calibration": {"blocks": 2},
            "decoder": {"name": "etrca"},
            "eeg": {"channels": channels},
            "lsl": {"session": lab.session},
        }
        (lab.home / "rig.yaml").write_text(yaml.safe_dump(rig))
        lab.calibrate(load_config(lab.home / "rig.yaml"))
        (home := lab.home / "recordings" / SUBJECT).mkdir(parents=True)
        (calibration,) = runs_in(lab.home)
        calibration.path.rename(home / calibration.path.name)
        ConsoleChoices(participant=SUBJECT).save(home.parent)

        spell = [*SPELLER, "spell", "--subject", SUBJECT, "--config", "rig.yaml", "--headless"]
        alone, watched, tracing, writing, memory = [], [], [], [], []
        with open_console(lab.home) as (page, host, server):
            for _ in range(rounds):
                page.click("nav [href='#electrodes']")
                expect(page.locator("#channels li")).to_have_count(len(channels))
                expect(page.locator("#traces-cover")).to_be_empty()
                with share_of_a_core(server, tracing):
                    page.wait_for_timeout(1000 * TRACES_SECONDS)

                # Only now: a console that is suspended while it connects may time out.
                with suspended(host, *host.children(recursive=True)):
                    command = [*spell, "--text", TEXT]
                    subprocess.run(command, cwd=lab.home, check=True, capture_output=True)
                alone.append(last_delays(home))

                page.click("nav [href='#write']")
                page.fill("#goal", TEXT)
                page.click("#write")
                page.get_by_role("button", name="Begin").click()
                with share_of_a_core(server, writing):
                    # Playwright's own waiting would poll the page, and so add to its load.
                    while not page.inner_text("#writing-outcome"):
                        page.wait_for_timeout(3000)
                watched.append(last_delays(home))
                memory.append(server.memory_info().rss / MEGABYTE)
                medians = np.median(watched[-1]), np.median(alone[-1])
                print("median delay: {:.2f} ms with the page, {:.2f} without".format(*medians))

    ours, peer = np.concatenate(watched), np.concatenate(alone)
    for name, percentile in (("median", 50), ("90th percentile", 90)):
        a, b = np.percentile(ours, percentile), np.percentile(peer, percentile)
        print(f"{name} of {len(ours)} delays: {a:.2f} ms, {a / b:.2f} x the peer's {b:.2f} ms")
    print(f"server: {np.mean(writing):.1%} of a core in a run, {np.mean(tracing):.1%} with traces")
    print("server's memory after each round:", *(f"{each:.1f}" for each in memory), "MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
