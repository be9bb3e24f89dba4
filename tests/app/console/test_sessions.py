"""Whole sessions through the page, as an operator runs them and as they go wrong."""

import os
import re
import signal
from functools import partial

import psutil
import pytest
from PIL import ImageGrab
from playwright.sync_api import expect

from app import load_config, replay
from app.config import Config
from app.engine.events import Noted, Paused
from app.engine.trials import trials_of
from app.participants import Participant, Settings
from app.participants.autostart import note_consent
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


def assert_plain(page):
    """No flag, key of the configuration or error number is in sight."""
    sections = "|".join(Config.model_fields)
    assert not re.findall(rf"\s--[a-z]+|Errno|\b(?:{sections})\.[a-z_]+", page.inner_text("body"))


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
    expect(page.locator("#calibration-tiles")).to_contain_text("from 12 trials")
    expect(
        page.locator("#calibration-strengths").get_by_role("img", name="9.25 Hz: ")
    ).to_be_visible()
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
    expect(page.locator("#writing-tiles")).to_contain_text(re.compile(r"Flickers\d\.\da selection"))
    expect(page.locator("#writing-strengths").get_by_role("img", name="9.25 Hz: ")).to_be_visible()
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
    assert load_config(terminal.folder / "recordings/Zoë/settings.yaml").text.layout == "words12"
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
    expect(page.locator("#write-about")).to_contain_text("With the model of")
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
        page.get_by_role("button", name="Resume").click()
        goes_on(page)

    goes_on(page)
    second = open_page(address)
    goes_on(second)
    second.click("#pause")
    expect(page.locator("#status")).to_have_text("Paused")
    page.get_by_role("button", name="Resume").click()
    page.fill("#step-write .note input", MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator("#step-write .log")).to_contain_text(MARKUP)
    noted = page.locator("#step-write .log .note").inner_text()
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
    expect(page.locator("#step-write .log .note")).to_have_text(noted, use_inner_text=True)

    (frozen := server_of(console)).suspend()
    terminal.read_until(process, "Neither this window nor a console")
    expect(page.locator("#banners")).to_contain_text("does not answer")
    expect(page.locator("#signal")).to_be_hidden()
    frozen.resume()
    was_paused(page)

    logged = page.locator("#step-write .log li")
    for count in (1, 2):
        os.kill(simulator.pid, signal.SIGSTOP)
        expect(page.locator("#signal")).to_have_text("No EEG arrives")
        expect(logged.filter(has_text="The EEG stream stalled")).to_have_count(count)
        os.kill(simulator.pid, signal.SIGCONT)
        expect(logged.filter(has_text="The EEG has come back")).to_have_count(count)
        goes_on(page)

    page.focus("#step-write .note input")
    page.keyboard.press("Escape")
    expect(page.locator("#status")).to_have_text("Paused")
    page.focus("#text-box")
    page.keyboard.press("Escape")
    expect(page.locator("#writing-outcome")).to_contain_text("stopped before its end")
    assert_plain(page)
    (run,) = runs_in(terminal.folder / "recordings" / "O'Neil & #1 100%")
    events = open_run(run.path).events
    assert Noted(text=MARKUP) in events
    assert events.count(Paused(reason="no stop")) >= 3
    assert replay(run.path).text == page.inner_text("#text")

    process.kill()
    others = [each for each in terminal.processes() if each.pid != simulator.pid]
    assert not psutil.wait_procs(others, timeout=20)[1]


def test_two_participants_keep_their_own_across_a_restart(
    terminal, start_console, open_page, studio
):
    studio.calibration(load_config("words4").changed(text={"language": "de"}), blocks=1)
    account = terminal.folder / "account"  # so that no test can start anything at a real log-in
    for name in ("HOME", "USERPROFILE", "XDG_CONFIG_HOME", "APPDATA"):
        terminal.environment[name] = str(account)
    root = studio.home.parent  # S01 is from a release that kept no settings with a participant
    process, address = start_console("--headless")
    page = open_page(address)
    chip = partial(page.locator("#participants").get_by_role, "button")

    def step(name):
        page.click(f"nav [href='#{name}']")
        expect(page.locator(f"#step-{name}")).to_be_visible()
        assert_plain(page)

    def shows(name, preset, language):
        expect(page.locator("#who")).to_have_text(name)
        expect(page.locator("#preset")).to_have_value(preset)
        expect(page.locator("#language")).to_have_value(language)
        expect(page.locator("#unsaved")).to_be_hidden()

    page.fill("#participant", "s1")
    page.get_by_role("radio", name="No hardware").check()
    page.select_option("#preset", "words12")
    page.click("#save")
    expect(page.locator("#banners")).to_contain_text("new participant, apart from S01")
    page.get_by_role("button", name="Cancel").click()
    page.fill("#participant", "B")
    page.click("#save")
    expect(page.locator("#step-electrodes")).to_be_visible()
    step("calibrate")
    page.check("#others")
    step("write")
    page.fill("#goal", "for B alone")
    page.reload()
    expect(page.locator("#goal")).to_have_value("for B alone")

    step("rig")
    chip(name="S01").click()
    shows("S01", "words4", "de")
    page.select_option("#language", "es")
    page.fill("#participant", "B")
    expect(page.locator("#language")).to_have_value("")
    page.fill("#participant", "S01")
    page.select_option("#language", "fr")
    step("write")
    expect(page.locator("#banners")).to_contain_text("Not saved")
    expect(page.locator("#write")).to_be_disabled()
    page.get_by_role("button", name="Discard them").click()
    expect(page.locator("#write")).to_be_enabled()
    expect(page.locator("#goal")).to_have_value("")
    expect(page.locator("#write-about")).to_contain_text("from 4 calibration trials.")
    page.click("#quit")
    terminal.finish(process)

    _, address = start_console("--headless")
    page = open_page(address)
    chip = partial(page.locator("#participants").get_by_role, "button")
    shows("S01", "words4", "de")
    chip(name="B").click()
    shows("B", "words12", "")
    chip(name="S01").click()
    shows("S01", "words4", "de")
    page.get_by_role("button", name="Turn on").click()
    expect(page.locator("#banners")).to_contain_text("S01 has not written freely")
    assert_plain(page)
    note_consent(studio.home, studio.home / "a run")
    page.get_by_role("button", name="Turn on").click()
    expect(page.locator("#banners")).to_contain_text("Flicker can cause seizures")
    assert not list(account.rglob("autostart.json"))
    page.get_by_role("button", name="Start it at log-in").click()
    expect(page.locator("#log-in-about")).to_contain_text("On for S01")
    assert list(account.rglob("autostart.json"))
    page.get_by_role("button", name="Turn off").click()
    expect(page.locator("#log-in-about")).to_contain_text("Off.")

    step("runs")
    page.get_by_role("button", name="Move", exact=True).click()
    page.fill("#move-to", "B")
    page.click("#move")
    expect(page.locator("#moved")).to_contain_text("now belongs to B")
    expect(page.locator("#no-runs")).to_be_visible()
    assert [len(runs_in(root / name)) for name in ("S01", "B")] == [0, 1]
    hers = Settings(terminal.folder / "rig.yaml", Participant(studio.home)).layers().resolve()
    assert hers == load_config("words4").changed(text={"language": "de"})


def test_a_failed_check_is_mended_on_the_page(terminal, start_console, open_page):
    port = str(terminal.folder / "unplugged")
    terminal.config(eeg={"sfreq": 270}, triggers={"serial": port}).rename(
        terminal.folder / "rig.yaml"
    )
    terminal.simulate()
    page = open_page(start_console("--headless")[1])
    expect(page.get_by_role("radio", name="Simulated EEG")).to_be_checked()
    page.fill("#participant", "S")
    page.click("#save")
    page.get_by_role("button", name="Change the file").click()
    page.click("#check")
    findings = page.locator("#findings")
    expect(findings).to_contain_text("Trigger port: failed")
    expect(findings).to_contain_text(re.compile("Sampling rate: failed.*type 250 under"))
    assert_plain(page)

    for name, control, value in (
        ("Trigger port", "#trigger", ""),
        ("Sampling rate", "#sfreq", "250"),
    ):
        page.click("nav [href='#electrodes']")
        findings.get_by_role("link", name=name).click()
        expect(page.locator(control)).to_be_focused()
        page.fill(control, value)
    page.click("#save")
    expect(page.locator("#step-electrodes")).to_be_visible()
    expect(page.locator("#check-card")).to_be_hidden()
    page.click("#check")
    expect(page.locator("#check-verdict")).to_contain_text("Passed")


def test_beside_the_window_pause_and_escape_end_the_flicker(
    terminal, start_console, open_page, xvfb
):
    """The flickers are long, so that one which ends in the window was cut short."""
    timing = {"calibration_flicker": 20}
    terminal.config(timing=timing).rename(terminal.folder / "rig.yaml")
    terminal.environment["DISPLAY"] = xvfb
    process, address = start_console()
    page = open_page(address)
    button = partial(page.get_by_role, "button")

    def flickers():
        """Whether the screen keeps changing, as no single change of its text does."""
        frames = []
        for _ in range(12):
            frames.append(ImageGrab.grab(xdisplay=xvfb).reduce(16).tobytes())
            page.wait_for_timeout(23)
        return len(set(frames)) > 3

    def starts_flickering():
        assert any(flickers() for _ in range(60))

    expect(page.locator("#screen")).to_have_text("Screen 1: 1920 × 1080")
    page.fill("#participant", "S")
    page.get_by_role("radio", name="No hardware").check()
    page.click("#save")
    page.get_by_role("link", name="Go on", exact=True).click()
    expect(button(name="Start calibration")).to_be_enabled()
    button(name="Start calibration").dblclick()
    expect(button(name="Begin")).to_be_enabled()
    assert "did not work" not in page.inner_text("#banners")
    assert not flickers()
    button(name="Begin").click()
    starts_flickering()
    page.dblclick("#pause")
    expect(page.locator("#status")).to_have_text("Paused")
    assert not any(flickers() for _ in range(3))
    button(name="Resume").click()
    starts_flickering()
    page.keyboard.press("Escape")
    expect(page.locator("#status")).not_to_have_text("Calibrating")
    assert not flickers()
    expect(page.locator("#calibration-outcome")).to_contain_text("Stopped")
    os.killpg(process.pid, signal.SIGINT)
    assert "started again" not in terminal.finish(process)[1]
    (run,) = runs_in(terminal.folder / "recordings" / "S")
    flickers_shown = [trial.flicker.seconds for trial in trials_of(open_run(run.path).events)]
    assert len(flickers_shown) == 2
    assert max(flickers_shown) < 20


@pytest.mark.slow
def test_a_stopped_calibration_is_carried_on(terminal, start_console, open_page):
    terminal.config(decoder={"name": "etrca"}, calibration={"blocks": 3}).rename(
        terminal.folder / "rig.yaml"
    )
    page = open_page(start_console("--headless")[1])
    button, outcome = partial(page.get_by_role, "button"), page.locator("#calibration-outcome")
    page.fill("#participant", "S")
    page.get_by_role("radio", name="No hardware").check()
    page.click("#save")
    page.get_by_role("link", name="Go on", exact=True).click()
    page.select_option("#until", "")
    page.fill("#blocks", "1")
    page.click("#calibrate")
    expect(outcome).to_contain_text("would give no model")
    page.fill("#blocks", "3")
    page.click("#calibrate")
    button(name="Begin").click()
    expect(page.locator("#banners")).to_contain_text("Block 1 of 3 done")
    page.click("#stop")
    expect(outcome).to_contain_text("Stopped")

    for name in ("T", "S"):
        page.click("nav [href='#rig']")
        page.fill("#participant", name)
        page.click("#save")
        page.get_by_role("link", name="Go on", exact=True).click()
        expect(page.locator("#head-start")).to_contain_text("An earlier model")
        expect(outcome).to_have_text(re.compile("^Unfinished" if name == "S" else "^$"))
    button(name="Carry on").click()
    button(name="Begin").click()
    expect(page.locator("#banners")).to_contain_text("Block 2 of 3 done")
    button(name="Go on", exact=True).click()
    expect(outcome).to_contain_text("cross-validated")
    (run,) = runs_in(terminal.folder / "recordings" / "S")
    assert len(run.recordings) == 2
