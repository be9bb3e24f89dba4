"""Whole sessions through the page, as an operator runs them and as they go wrong."""

import os
import re
import signal

import psutil
import pytest
from playwright.sync_api import expect

from app import load_config, replay
from app.engine.events import Noted, Paused
from app.engine.trials import trials_of
from app.runs.folders import runs_in
from app.runs.stored import open_run
from decoding import load_epochs, load_model

pytestmark = pytest.mark.timeout(400)

MARKUP = "<img src=x onerror=alert(1)>&amp;"


def tab_to(page, name):
    """Reach a control by the Tab key alone."""
    named = """(name) => [document.activeElement, ...document.activeElement.labels ?? []].some(
        (node) => node !== document.body && (node.ariaLabel ?? node.innerText).startsWith(name))"""
    for _ in range(300):
        if page.evaluate(named, name):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"The Tab key does not reach {name!r}.")


def press(page, name):
    control = page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name))
    expect(control.first).to_be_enabled()
    tab_to(page, name)
    page.keyboard.press("Enter")


def type_in(page, name, text):
    tab_to(page, name)
    page.keyboard.type(text)


def server_of(console):
    """The process that listens, which must be on the loopback address alone."""
    port = int(re.search(r":(\d+)/", console[1])[1])
    ((server, address),) = [
        (child, each.laddr.ip)
        for child in psutil.Process(console[0].pid).children()
        for each in child.net_connections("tcp")
        if each.status == "LISTEN" and each.laddr.port == port
    ]
    assert address == "127.0.0.1"
    return server


def test_five_steps_from_an_empty_folder_by_keyboard(terminal, start_console, open_page, data):
    process, address = start_console("--headless")
    page = open_page(address)
    expect(page.locator("#sources")).to_contain_text("No LSL stream was found")
    type_in(page, "Participant", "Zoë")
    tab_to(page, "Layout")
    page.keyboard.press("ArrowUp")
    expect(page.locator("#keyboard > div > span")).to_have_count(12)
    type_in(page, "Real EEG to play", str(data / "epochs" / "ucsd12-s08.npz"))
    press(page, "Save and go on")

    expect(page.locator("#head g")).to_have_count(8)
    expect(page.locator("#channels")).to_contain_text("OzGood")
    expect(page.locator("#traces-cover")).to_be_empty()
    press(page, "Check the rig")
    expect(page.locator("#check-card")).to_contain_text("All 12 LSL markers were placed")
    press(page, "Go on to calibration")

    expect(page.locator("#head-start")).to_contain_text("An earlier modelNone")
    type_in(page, "Blocks", "1")
    press(page, "Start calibration")
    expect(page.locator("#banners")).to_contain_text("photosensitive")
    page.keyboard.press("Enter")  # which may still be held, and must not give consent
    press(page, "Begin")
    expect(page.locator("#calibration-tiles")).to_contain_text(re.compile(r"Time left0:\d\d"))
    expect(page.locator("#calibration-outcome")).to_contain_text("The model is ready")
    expect(page.locator("#calibration-tiles")).to_contain_text("estimated from 12 trials")
    press(page, "Go on to writing")

    type_in(page, "A text to copy", "Good morning")
    press(page, "Start writing")
    expect(page.locator("#banners")).to_contain_text("photosensitive")
    expect(page.locator("#write-about")).to_contain_text("from 12 calibration trials")
    type_in(page, "A note for the recording", "Lights dimmed\n")
    press(page, "Begin")
    expect(page.locator("#board-shown .cued")).to_have_count(1)
    expect(page.locator("#writing-outcome")).to_contain_text("The run is saved")
    expect(page.locator("#text")).to_have_text("Good morning")
    expect(page.locator("#selections li").first).to_contain_text(re.compile(r"\d %\d\.\d\d s"))
    rate = page.locator("#writing-tiles b").first.inner_text()
    press(page, "See the runs")

    expect(page.locator("#runs-rows tr").first).to_contain_text(rate)
    press(page, "Report")
    with page.expect_popup() as report:
        press(page, "Open the report")
    expect(report.value.locator("body")).to_contain_text("Lights dimmed")
    report.value.close()
    press(page, "Replay")
    expect(page.locator("#runs-rows")).to_contain_text("with 0 differences")
    page.get_by_role("button", name="Export epochs").last.click()
    with page.expect_download() as download:
        press(page, "Download")
    download.value.save_as(terminal.folder / "saved.npz")
    press(page, "Quit the console")
    expect(page.locator("#banners")).to_contain_text("The console has ended")
    terminal.finish(process)

    assert len(load_epochs(terminal.folder / "saved.npz").y) == 12
    assert load_config(terminal.folder / "rig.yaml").text.layout == "words12"
    _, spelling = runs_in(terminal.folder / "recordings" / "Zoë")
    live = [trial for trial in trials_of(open_run(spelling.path).events) if trial.counts]
    assert [trial.selected for trial in replay(spelling.path).trials] == [t.selected for t in live]
    assert not psutil.wait_procs(terminal.processes(), timeout=20)[1]


@pytest.mark.slow
def test_a_new_participant_skips_calibration_with_anothers_help(
    terminal, start_console, open_page, studio, tiny
):
    studio.calibration(tiny)
    _, address = start_console("--headless", "--out", str(studio.home.parent))
    page = open_page(address)
    page.fill("#participant", "New")
    page.select_option("#preset", "words12")
    page.get_by_role("radio", name="No hardware").check()
    page.click("#save")
    page.get_by_role("link", name="Go on", exact=True).click()
    expect(page.locator("#head-start")).to_contain_text("1 model could help")
    page.check("#others")
    page.click("#skip")
    page.fill("#goal", "I")
    page.click("#write")
    about = "Calibration-free, by likelihood, from 1 other participant."
    expect(page.locator("#write-about")).to_have_text(about)
    page.get_by_role("button", name="Begin").click()
    expect(page.locator("#writing-outcome")).to_contain_text("The run is saved")
    expect(page.locator("#text")).to_have_text("I")
    expect(page.locator("#write-about")).to_contain_text("With the model from")
    (run,) = runs_in(studio.home.with_name("New"))
    model = load_model(run.start_model)
    assert (model.calibration, len(model.sources)) == (None, 1)


def test_a_run_outlives_its_pages_its_server_and_its_stream(terminal, start_console, open_page):
    letters = {"labels": list("abcd")}  # with no backspace, even a wrong selection adds to the text
    rig = terminal.config(decoder={"name": "fbcca"}, keyboard=letters)
    rig = rig.rename(terminal.folder / "rig.yaml")
    own = rig.read_bytes()
    simulator = terminal.simulate()
    console = process, address = start_console("--headless")
    page = open_page(address)
    expect(page.get_by_role("radio", name="Simulated EEG")).to_be_checked()
    page.fill("#participant", "O'Neil & #1 100%")
    page.click("#save")
    page.get_by_role("button", name="Leave it").click()
    assert rig.read_bytes() == own
    page.click("#save")
    page.get_by_role("button", name="Change the file").click()
    expect(page.locator("#signal")).to_have_text("9 channels good")
    assert rig.with_name("rig-1.yaml").read_bytes() == own

    page.click("nav [href='#write']")
    page.fill("#goal", MARKUP)
    page.click("#write")
    expect(page.locator("#writing-outcome")).to_contain_text("This keyboard cannot write '<'")
    page.fill("#goal", "cab" * 100)
    page.click("#write")
    page.get_by_role("button", name="Begin").click()

    def goes_on(page):
        expect(page.locator("#status")).to_have_text("Writing")
        expect(page.locator("#text")).not_to_have_text(page.inner_text("#text"))

    def was_paused(page):
        expect(page.locator("#banners")).to_contain_text("Nobody could have stopped the flicker")
        page.click("#pause")
        goes_on(page)

    goes_on(page)
    second = open_page(address)
    goes_on(second)
    second.click("#pause")
    expect(page.locator("#status")).to_have_text("Paused")
    page.click("#pause")
    second.close()
    goes_on(page)

    so_far = page.inner_text("#text")
    page.close()
    terminal.read_until(process, "Neither this window nor a console")
    page = open_page(address)
    expect(page.locator("#text")).to_have_text(re.compile(f"^{so_far}"))
    was_paused(page)

    server_of(console).kill()
    terminal.read_until(process, "Neither this window nor a console")
    expect(page.locator("#banners")).not_to_contain_text("does not answer")
    was_paused(page)

    (frozen := server_of(console)).suspend()
    terminal.read_until(process, "Neither this window nor a console")
    frozen.resume()
    was_paused(page)

    os.kill(simulator.pid, signal.SIGSTOP)
    expect(page.locator("#signal")).to_have_text("No EEG arrives")
    expect(page.locator("#step-write .log")).to_contain_text("Check the amplifier's cable")
    os.kill(simulator.pid, signal.SIGCONT)
    goes_on(page)

    page.fill("#step-write .note input", MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator("#step-write .log")).to_contain_text(MARKUP)
    page.keyboard.press("Escape")
    expect(page.locator("#writing-outcome")).to_contain_text("The run is saved")
    (run,) = runs_in(terminal.folder / "recordings" / "O'Neil & #1 100%")
    events = open_run(run.path).events
    assert Noted(text=MARKUP) in events
    assert events.count(Paused(reason="no stop")) >= 3
    assert replay(run.path).text == page.inner_text("#text")

    process.kill()
    others = [each for each in terminal.processes() if each.pid != simulator.pid]
    assert not psutil.wait_procs(others, timeout=20)[1]


def test_with_a_window_stop_ends_a_calibration_that_is_then_carried_on(
    terminal, start_console, open_page, xvfb
):
    terminal.config().rename(terminal.folder / "rig.yaml")
    terminal.environment["DISPLAY"] = xvfb
    process, address = start_console()
    page = open_page(address)
    expect(page.locator("#screen")).to_have_text("Screen 1: 1920 × 1080")
    page.fill("#participant", "S")
    page.get_by_role("radio", name="No hardware").check()
    page.click("#save")
    page.get_by_role("link", name="Go on", exact=True).click()
    page.select_option("#until", "")
    page.get_by_role("button", name="Start calibration").click()
    page.get_by_role("button", name="Begin").click()
    expect(page.locator("#banners")).to_contain_text("Block 1 of 2 done")
    page.click("#stop")
    page.get_by_role("button", name="Carry on").click()
    page.get_by_role("button", name="Begin").click()
    expect(page.locator("#calibration-outcome")).to_contain_text("cross-validated")
    os.killpg(process.pid, signal.SIGINT)
    assert "started again" not in terminal.finish(process)[1]
    (run,) = runs_in(terminal.folder / "recordings" / "S")
    assert len(run.recordings) == 2
