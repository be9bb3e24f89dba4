"""A study from the console, in a real browser."""

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.slow, pytest.mark.timeout(400)]

STUDY = """\
keyboard: {rows: 1, columns: 3, freqs: [9, 11, 13], phases: [0, 0.5, 1]}
timing: {flicker: 0.6}
decoder: {name: fbcca}
order: counterbalanced
blocks: [test: 1]
conditions:
  "a&b":
  other:
    blocks: [free: 1]
"""


def test_a_study_is_stopped_and_carried_on(terminal, start_console, open_page):
    (terminal.folder / "pilot.yaml").write_text(STUDY, encoding="utf-8")
    page = open_page(start_console("--headless")[1])

    def press(name):
        page.get_by_role("button", name=name).first.click()

    page.fill("#participant", "P01")
    page.get_by_label("No hardware").check()
    press("Save and go on")
    expect(page.locator("#step-electrodes")).to_be_visible()
    page.click("nav [href='#study']")
    page.fill("#study-file", "absent.yaml")
    press("Open the study")
    expect(page.locator("#banners")).to_contain_text("There is no study file")
    page.fill("#study-file", "pilot.yaml")
    press("Open the study")
    expect(page.locator("#study-about")).to_contain_text("P01 takes a&b, then other")

    press("Start the study")
    press("Begin")
    expect(page.locator("#study-steps li").nth(1)).to_contain_text("Running now")
    press("Stop")
    expect(page.locator("#study-outcome")).to_contain_text("Stopped")
    press("Carry on")
    press("Begin")
    expect(page.locator("#study-outcome")).to_contain_text("All steps are done")
    runs = terminal.folder.glob("recordings/pilot-simulated/session-1/a&b/P01/*-spelling")
    assert len([*runs]) == 1
