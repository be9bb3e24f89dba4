"""The screen saver of a real X server."""

import time
from contextlib import closing

import pytest

from app.rig import awake


def test_the_screen_stays_on_only_while_it_is_kept_awake(xvfb, monkeypatch):
    xlib = pytest.importorskip("Xlib.display")
    monkeypatch.setenv("DISPLAY", xvfb)
    monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS", raising=False)
    monkeypatch.setattr(awake, "RESET_SECONDS", 0.2)
    with closing(xlib.Display(xvfb)) as server:

        def is_blank_after(seconds):
            time.sleep(seconds)
            return server.screen().root.screensaver_query_info().state == 1

        server.set_screen_saver(2, 0, 1, 1)
        server.sync()
        try:
            with awake.keeping_awake() as warnings:
                assert (warnings, is_blank_after(3)) == ([], False)
            assert is_blank_after(3)
        finally:
            server.set_screen_saver(0, 0, 1, 1)
            server.force_screen_saver(0)
            server.sync()
