"""A real browser, and the real ``speller console`` for it to open."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

#: In milliseconds. Nothing takes so long, unless the machine is very busy.
PATIENCE = 90_000


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs a browser: install chromium")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_page(browser):
    """Opens an address in a new tab. A script's error, or a request elsewhere, fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE)
    faults = []

    def open_page(address):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda it: it.url.startswith(address) or faults.append(it.url))
        page.goto(address)
        return page

    yield open_page
    context.close()
    assert not faults


@pytest.fixture
def start_console(terminal, tmp_path_factory):
    """Starts the command in the terminal's folder and LSL session: (process, address)."""
    settings = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    settings.write_text(f"[lab]\nSessionID = {terminal.session}\n")
    terminal.environment["LSLAPICFG"] = str(settings)

    def start(*arguments):
        process = terminal.start("console", "--no-browser", *arguments)
        address = process.stdout.readline().strip()
        assert address.startswith("http://127.0.0.1:"), process.stderr.read()
        return process, address

    return start
