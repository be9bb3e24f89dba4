"""Who gets in, and what the page makes of awkward input. The tests hold the controller."""

import http.client
import json
import queue
import re
import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import quote, urlsplit

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from acquisition import StreamInfo
from acquisition.lsl.outlets import open_outlet
from acquisition.quality import ChannelQuality
from app.console.messages import MAX_BYTES, Site
from app.console.runner import run_console
from app.console.set_up import ConsoleChoices
from app.rig.monitor import Eeg, Quality
from app.rig.processes import interrupted
from app.session.control import Controller
from app.session.control.updates import Message, Written

KEY = "the-key"
MARKUP = "<img src=x onerror=alert(1)>&amp;"
#: As much markup as a folder's name can hold.
NAME = "&lt;b&gt; 'A' #1 50%"
TECHNICAL = re.compile(r"--[a-z]|Errno|speller train|\b(triggers|timing)\.[a-z]")
RUN = "20260105-100000-calibration"


@dataclass
class Console:
    address: str
    controller: Controller
    root: Path

    @property
    def host(self):
        return urlsplit(self.address).netloc

    def get(self, path, method="GET", body=None, **headers):
        connection = http.client.HTTPConnection(self.host, timeout=30)
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    def socket(self, key=KEY, **options):
        options = {"origin": f"http://{self.host}", "proxy": None} | options
        return connect(f"ws://{self.host}/{key}/live", **options)


@pytest.fixture(scope="module")
def console(tmp_path_factory, lsl):
    folder = tmp_path_factory.mktemp("console")
    root = folder / "recordings"
    (run := root / NAME / RUN).mkdir(parents=True)
    (run / "recording.xdf").write_text("damaged")
    (run / "report.html").write_text("<p>The report</p>")
    (folder / "secret").write_text("outside")
    with suppress(OSError):  # Windows lets few users make a link
        (run / "epochs.npz").symlink_to(folder / "secret")
    ConsoleChoices(participant=NAME).save(root)
    keyboard = {"columns": 2, "freqs": [9, 11], "phases": [0, 0], "labels": [MARKUP, "b"]}
    rig = {"keyboard": keyboard, "lsl": {"session": lsl.session}}
    (folder / "rig.yaml").write_text(json.dumps(rig))

    controller, addresses = Controller(attended=True), queue.Queue()
    controller.change(task="check")  # so that the page starts no task of its own
    site = Site(root, folder / "rig.yaml", headless=True, key=KEY)
    interrupted.clear()
    thread = threading.Thread(
        target=run_console, args=[controller, site], kwargs={"on_ready": addresses.put}
    )
    thread.start()
    yield Console(addresses.get(timeout=90), controller, root)
    interrupted.set()
    thread.join()
    interrupted.clear()


@pytest.mark.parametrize("path", ["/", "/main.js", "/live", "/the-kez/", f"/{KEY}x/", "/%C3%A9/"])
def test_without_the_key_nothing_is_served(console, path):
    response = console.get(path)
    assert response.status == 403
    assert KEY not in response.text


def test_another_host_or_origin_is_refused(console):
    assert console.get(f"/{KEY}/", Host="example.org").status == 403
    assert console.get(f"/{KEY}/", Origin="http://127.0.0.1:1").status == 403
    response = console.get(f"/{KEY}/")
    assert response.status == 200
    assert response.headers["Referrer-Policy"] == "no-referrer"
    assert "default-src 'self'" in response.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    "fault", [{"key": "wrong"}, {"origin": "http://example.org"}, {"origin": None}], ids=str
)
def test_the_websocket_is_guarded_too(console, fault):
    with pytest.raises(InvalidStatus, match="403"), console.socket(**fault):
        pass


def test_only_reports_and_exports_in_the_runs_folder_are_served(console):
    runs = f"/{KEY}/runs/{quote(NAME)}/{RUN}"
    report = console.get(f"{runs}/report.html")
    assert report.text == "<p>The report</p>"
    assert report.headers["Content-Security-Policy"].startswith("sandbox;")
    for path in (
        *(f"{runs}/{name}" for name in ("recording.xdf", "epochs.npz", "..%2F..%2F..%2Fsecret")),
        *(f"/{KEY}/{name}" for name in ("../server.py", "%2E%2E/server.py", "runs/../../secret")),
    ):
        assert console.get(path).status == 404, path


def test_requests_are_limited_and_nonsense_does_no_harm(console):
    assert console.get(f"/{KEY}/", "POST", body="x" * 100).status == 413
    with console.socket() as socket:
        for nonsense in (b"\xff", "[]", '{"do": "explode"}', '{"do": "note", "text": 1}'):
            socket.send(nonsense)
        while "note.text" not in (json.loads(socket.recv(30)).get("problem") or ""):
            pass
        socket.send("x" * (MAX_BYTES + 1))
        with pytest.raises(ConnectionClosed):
            list(socket)
    assert console.get(f"/{KEY}/").status == 200


def test_a_port_that_is_taken_gets_one_message(console, speller):
    port = console.host.partition(":")[2]
    _, errors = speller("console", "--no-browser", "--headless", "--port", port, status=2)
    assert f"Cannot listen on port {port}" in errors


def test_markup_stays_text_everywhere(console, open_page):
    controller = console.controller
    outlet = open_outlet(StreamInfo(MARKUP, "EEG", MARKUP, sfreq=250, channels=(MARKUP, "Oz")))
    page = open_page(console.address)
    controller.publish(Eeg((MARKUP, "Oz"), 250, 0, np.full((2, 500), np.nan), MARKUP))
    controller.change(task=None)
    page.click("nav [href='#rig']")
    expect(page.locator("#search")).to_have_text("Search again")
    page.click("#search")
    expect(page.locator("#sources")).to_contain_text(MARKUP)
    expect(page.locator("#keyboard")).to_contain_text(MARKUP)
    expect(page.locator("#participants")).to_have_text(NAME)
    page.fill("#participant", MARKUP)
    expect(page.locator("#keyboard p")).to_contain_text(MARKUP)
    page.fill("#participant", NAME)
    page.get_by_role("radio", name="No hardware").check()
    page.fill("#played", MARKUP)
    page.click("#save")
    expect(page.locator("#banners")).to_contain_text(MARKUP)
    page.get_by_role("button", name="Dismiss").click()
    page.fill("#board", MARKUP)
    page.keyboard.press("Tab")
    expect(page.locator("#keyboard p")).to_contain_text(MARKUP)

    controller.change(task="spelling")
    controller.publish(Written(MARKUP))
    controller.publish(Message(MARKUP, warning=True))
    controller.ask(f"{MARKUP}\n{MARKUP}", ("First", MARKUP))
    for part in ("#text", "#step-write .log", "#banners"):
        expect(page.locator(part)).to_contain_text(MARKUP)
    page.get_by_role("button", name=MARKUP).click()
    expect(page.locator("#banners")).to_be_empty()
    assert controller.answer == 1
    page.click("nav [href='#electrodes']")
    controller.publish(Quality((ChannelQuality(MARKUP, "railed", 0.0, 0.0),)))
    expect(page.locator("#channels")).to_contain_text(f"{MARKUP}RailedReseat its electrode")
    assert page.locator("img").count() == 1
    del outlet


def test_a_call_for_help_shows_until_it_is_acknowledged(console, open_page):
    console.controller.change(task="spelling", calling=True)
    page = open_page(console.address)
    expect(page).to_have_title("Call for help – SSVEP speller console")
    page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Acknowledge")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#banners")).not_to_contain_text("Call for help")
    assert not console.controller.state.calling


def test_a_call_stays_on_show_while_the_server_is_away(console, open_page):
    console.controller.change(task="spelling", calling=True)
    page = open_page(console.address)
    expect(page.locator("#banners")).to_contain_text("Call for help")
    console.controller.publish(Quality((ChannelQuality("Oz", "good", 5.0, 0.1),)))
    expect(page.locator("#signal")).to_have_text("1 channel good")
    page.evaluate("""() => {
        window.seen = [];
        const [banners, signal] = ["banners", "signal"].map((id) => document.getElementById(id));
        const note = () => seen.push([banners.innerText, signal.hidden]);
        new MutationObserver(note).observe(banners, { childList: true });
    }""")
    port = urlsplit(console.address).port
    for child in psutil.Process().children():
        if any(each.laddr.port == port for each in child.net_connections("tcp")):
            child.kill()
    expect(page.locator("#banners")).to_contain_text("does not answer")
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#banners")).to_be_empty()
    *meanwhile, _ = page.evaluate("seen")
    assert all(text.startswith("Call for help") for text, _ in meanwhile)
    assert all(hidden for text, hidden in meanwhile if "does not answer" in text)


def centre_of(button):
    expect(button).to_be_enabled()
    box = button.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@pytest.mark.parametrize("slowly", [False, True])
def test_no_double_click_starts_the_flicker(console, open_page, slowly):
    """Slowly, the system counts two single clicks, and the second comes after the page's answer."""
    controller = console.controller
    controller.change(task="spelling", paused=None, calling=False)
    page = open_page(console.address)
    button = partial(page.get_by_role, "button")

    def click_twice(name, done):
        page.mouse.move(*centre_of(button(name=name)))
        page.mouse.down()
        page.mouse.up()
        page.wait_for_function(done)
        page.mouse.down(click_count=1 if slowly else 2)
        page.mouse.up(click_count=1 if slowly else 2)
        page.wait_for_timeout(300)

    # A stopped clock keeps "just now" true, however busy this computer is.
    page.evaluate("""() => {
        const now = performance.now.bind(performance);
        let stopped;
        addEventListener("mouseup", () => (stopped ??= now()), true);
        addEventListener("keydown", () => (stopped = undefined), true);
        performance.now = () => stopped ?? now();
    }""")
    banners = "() => document.getElementById('banners').innerText"
    click_twice("Pause", f"{banners}.includes('Paused')")
    assert controller.state.paused

    for waiting in ("Resume", "Begin"):
        page.keyboard.press("Shift")
        if waiting == "Begin":
            controller.ask("Flicker can cause seizures\nRead this.", ("Begin",))
        controller.change(calling=True)
        click_twice("Acknowledge", f"{banners}.startsWith('Call') === false")
        state = controller.state
        assert (state.calling, state.paused, bool(state.prompt)) == (
            False,
            "paused",
            waiting == "Begin",
        )
    page.keyboard.press("Shift")
    button(name="Begin").click()
    expect(page.locator("#banners")).to_be_empty()


def test_what_only_a_terminal_can_use_is_a_detail_and_a_setting_is_a_link(console, open_page):
    console.controller.change(task="spelling")
    page = open_page(console.address)
    for text in (
        "Cannot open it: [Errno 2] No such file. Check triggers.serial. Or give --headless.",
        "It has timing.latency 0.1. Use 'speller train' to change it. Test with 'speller check'.",
    ):
        console.controller.publish(Message(text, warning=True))
    log = page.locator("#step-write .log")
    expect(log).to_contain_text("Cannot open it: No such file. Check Trigger port.")
    expect(log).to_contain_text("It has the timing latency 0.1. Test with the check of the rig.")
    assert not TECHNICAL.search(log.inner_text())
    log.locator("summary").first.click()
    console.controller.publish(Message("Another.", warning=True))
    expect(log).to_contain_text("Another.")
    assert "Use 'speller train'" in log.inner_text()


def test_labels_stay_with_their_stream_and_must_fit_it(console, open_page):
    outlets = [
        open_outlet(StreamInfo("Bare", "EEG", "bare", sfreq=250, channels=tuple("1234"))),
        open_outlet(StreamInfo("Named", "EEG", "named", sfreq=250, channels=("O1", "O2"))),
    ]
    console.controller.change(task=None, paused=None)
    page = open_page(console.address)
    expect(page.locator("#search")).to_have_text("Search again")
    page.click("#search")
    page.get_by_role("radio", name="Bare").check()
    page.fill("#labels", "O1, Oz, O2")
    page.click("#save")
    expect(page.locator("#banners")).to_contain_text("Channel labels names 3 channels")
    page.get_by_role("radio", name="Named").check()
    expect(page.locator("#labels")).to_have_value("")
    expect(page.locator("#stream-about")).to_have_text("It calls its channels O1, O2.")
    del outlets
