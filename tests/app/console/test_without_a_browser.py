"""The real command, spoken to as its page does. This runs where the browser's tests cannot."""

import json
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest
from websockets.sync.client import connect

from app.runs.folders import runs_in


@pytest.mark.timeout(400)
def test_the_console_serves_its_page_calibrates_and_ends_at_ctrl_c(terminal, start_console):
    process, address = start_console("--headless", "--config", terminal.config())
    with build_opener(ProxyHandler({})).open(f"{address}main.js") as script:
        assert script.headers.get_content_type() == "text/javascript"

    view, origin = {}, f"http://{urlsplit(address).netloc}"
    with connect(address.replace("http", "ws", 1) + "live", origin=origin, proxy=None) as socket:

        def send(do, **details):
            socket.send(json.dumps({"do": do, **details}))

        def wait_for(condition):
            while not condition():
                view.update(parts := json.loads(socket.recv(timeout=60)))
                assert not view.get("problem")
                if "tick" in parts:
                    send("present", within_reach=True, traces=False)

        wait_for(lambda: view.get("hardware"))
        send("save", participant="Zoë", edits={}, simulated=True, receipt="saved")
        wait_for(lambda: view.get("receipt") == "saved")
        send("calibrate", participant="Zoë", blocks=1, until=None, others=False)
        wait_for(lambda: view["state"]["prompt"])
        send("answer", prompt=view["state"]["prompt"]["number"], choice=0)
        wait_for(lambda: view["state"]["task"] != "calibration")

    terminal.interrupt(process)
    terminal.finish(process)
    (run,) = runs_in(terminal.folder / "recordings" / "Zoë")
    assert run.model.is_file()
