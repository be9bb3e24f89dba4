"""Who gets in, and what the page makes of awkward input. The tests hold the controller."""

import http.client
import json
import queue
import threading
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from acquisition import StreamInfo
from acquisition.lsl.outlets import open_outlet
from acquisition.quality import ChannelQuality
from app.console.host import run_console
from app.console.orders import Site
from app.console.requests import MAX_BYTES
from app.console.rig_file import Memory
from app.rig.monitor import Eeg, Quality
from app.rig.processes import interrupted
from app.session.control import Controller
from app.session.control.updates import Message, Written

KEY = "the-key"
MARKUP = "<img src=x onerror=alert(1)>&amp;"
#: As much markup as a folder's name can hold.
NAME = "&lt;b&gt; 'A' #1 50%"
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
    (run / "epochs.npz").symlink_to(folder / "secret")
    Memory(participant=NAME).save(root)
    keyboard = {"columns": 2, "freqs": [9, 11], "phases": [0, 0], "labels": [MARKUP, "b"]}
    rig = {"keyboard": keyboard, "lsl": {"session": lsl.session}}
    (folder / "rig.yaml").write_text(json.dumps(rig))

    controller, addresses = Controller(attended=True), queue.SimpleQueue()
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
    for field, good in (("#participant", NAME), ("#played", "")):
        page.get_by_role("radio", name="No hardware").check()
        page.fill(field, MARKUP)
        page.click("#save")
        expect(page.locator("#banners")).to_contain_text(MARKUP)
        page.get_by_role("button", name="Dismiss").click()
        page.fill(field, good)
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
