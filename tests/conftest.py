"""Fixtures that every package's tests share."""

import os
import shutil
import signal
import subprocess
import sys
import uuid
from itertools import chain, groupby
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from app.collector import collect_less

collect_less()

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Tests run side by side, and the matrices are too small to gain from threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Spread the live runs, which mostly wait, among the modules that compute."""
    live = [item for item in items if "terminal" in item.fixturenames]
    others = groupby((item for item in items if item not in live), key=lambda item: item.path)
    modules = [list(module) for _, module in others] or [[]]
    for number, item in enumerate(live):
        modules[number * len(modules) // len(live)].insert(0, item)
    items[:] = chain.from_iterable(modules)


def pytest_sessionfinish(session):
    """Fail a CI run that skipped anything: there, every prerequisite is installed."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("SPELLER_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def data():
    """The folder of real EEG and format samples."""
    if "SPELLER_DATA" not in os.environ:
        pytest.skip("needs real EEG: set SPELLER_DATA to its folder")
    return Path(os.environ["SPELLER_DATA"]).resolve()


@pytest.fixture(scope="session")
def lsl():
    """Loopback-only LSL for this process, in a session that no other test run can see."""
    from acquisition import LslSettings, configure_lsl

    loopback = LslSettings(session=uuid.uuid4().hex)
    configure_lsl(loopback)
    return loopback


@pytest.fixture(scope="session")
def xvfb():
    """The name of a virtual screen, for a child process's ``DISPLAY``."""
    if sys.platform != "linux" or not shutil.which("Xvfb"):
        pytest.skip("needs a virtual screen: install Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-nolisten", "tcp"]
    with subprocess.Popen(
        [*command, "-noreset"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()
