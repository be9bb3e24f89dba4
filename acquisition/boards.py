"""The boards that BrainFlow knows, such as OpenBCI's and the Unicorn: their rows, and opening one.

BrainFlow is an extra, and is imported only when a board is named.
"""

import ctypes
import difflib
import ipaddress
import os
import re
import sys
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from types import ModuleType
from typing import Any

from acquisition.amplifiers import BRAINFLOW
from acquisition.errors import AcquisitionError, missing_extra, unloadable
from acquisition.settings import EegSettings
from acquisition.streams import StreamInfo

PLAYBACK, SYNTHETIC = "playback", "synthetic"
#: How the source id of a board's stream begins.
BOARD_SOURCE = "brainflow:"

_SERIAL_PORT = re.compile(r"COM\d+|/.+|\\\\.+", re.IGNORECASE)
_BLUETOOTH = re.compile(r"([0-9A-F]{2}[:-]){5}[0-9A-F]{2}|[0-9A-F-]{36}", re.IGNORECASE)
_ON_A_SERIAL_PORT = re.compile(r"cyton(-daisy)?|ganglion|.*-bled|freeeeg\d+|neuropawn.*|ironbci.*")
#: The port of this computer that an OpenBCI WiFi shield is told to send to. Any free one will do.
_WIFI_PORT = 6789


@dataclass(frozen=True)
class BoardRows:
    """The rows of a board's data, which are also the columns of BrainFlow's files."""

    name: str
    sfreq: float  # Hz
    labels: tuple[str, ...]  # one for each row
    eeg: tuple[int, ...]
    timestamp: int
    marker: int

    @property
    def unit(self) -> str:
        """That of the EEG. BrainFlow converts to microvolts, except for ANT Neuro's amplifiers."""
        return "volts" if self.name.startswith("ant-neuro") else "microvolts"


def board_names() -> list[str]:
    """Return what ``eeg.board`` can be. Raises `AcquisitionError` without the extra."""
    return sorted([*_boards(), PLAYBACK])


def boards_with_rows(count: int) -> list[str]:
    """Return the boards whose files have so many columns; none without the extra."""
    try:
        return [name for name in _boards() if len(find_board(name).labels) == count]
    except AcquisitionError:
        return []


def board_of(settings: EegSettings) -> BoardRows:
    """Describe the board whose data ``eeg.board`` gives: itself, or the one that it plays back."""
    if not is_playback(settings):
        return find_board(settings.board or "")
    if not settings.master_board:
        raise AcquisitionError(
            "The playback board needs the board that wrote its file. "
            "Set eeg.master_board, for example to cyton."
        )
    return find_board(settings.master_board, setting="master_board")


def is_playback(settings: EegSettings) -> bool:
    """Whether ``eeg.board`` is the one that plays the file in ``eeg.port``."""
    return _spelled(settings.board or "") in (PLAYBACK, "playback-file", "-3")


def find_board(name: str, *, setting: str = "board") -> BoardRows:
    """Describe a board, given as ``cyton-daisy``, ``CYTON_DAISY_BOARD`` or BrainFlow's number."""
    boards = _boards()
    known = {str(id): each for each, (id, _) in boards.items()} | {each: each for each in boards}
    if not (found := known.get(_spelled(name))):
        nearest = difflib.get_close_matches(_spelled(name), board_names(), n=1)
        raise AcquisitionError(
            f"eeg.{setting} is {name!r}, and BrainFlow has no such EEG board. "
            + (f"Did you mean {nearest[0]!r}?" if nearest else f"It has: {', '.join(boards)}.")
        )
    rows = boards[found][1]
    labels = [f"Other {row}" for row in range(rows["num_rows"])]
    for kind in ("accel", "gyro", "analog"):
        for number, row in enumerate(rows.get(f"{kind}_channels", ())):
            labels[row] = f"{kind.title()} {number}"
    names = rows.get("eeg_names", "").split(",")
    for number, row in enumerate(eeg := rows["eeg_channels"]):
        labels[row] = names[number] if len(names) == len(eeg) and names[0] else str(number + 1)
    for key, label in (
        ("battery", "Battery"),
        ("package_num", "Package Counter"),
        ("timestamp", "Timestamp"),
        ("marker", "Marker"),
    ):
        if f"{key}_channel" in rows:
            labels[rows[f"{key}_channel"]] = label
    return BoardRows(
        found,
        float(rows["sampling_rate"]),
        tuple(labels),
        tuple(eeg),
        rows["timestamp_channel"],
        rows["marker_channel"],
    )


def board_stream(settings: EegSettings) -> tuple[StreamInfo, list[int]]:
    """Describe the LSL stream of the board that the settings name, and list its rows."""
    board = board_of(settings)
    rows = [*board.eeg]
    rows += [r for r in range(len(board.labels)) if r not in (*rows, board.timestamp, board.marker)]
    name = PLAYBACK if is_playback(settings) else board.name
    # LSL finds a stream by a query, in which a path's quotes would not survive.
    port = re.sub(r"[^\w.:/-]", "_", settings.port or "", flags=re.ASCII)[-100:]
    info = StreamInfo(
        f"{BRAINFLOW} {name}",
        "EEG",
        f"{BOARD_SOURCE}{name}:{port}",
        sfreq=board.sfreq,
        channels=tuple(board.labels[row] for row in rows),
        simulated=name in (PLAYBACK, SYNTHETIC),
        format="double64",
        kinds=tuple("EEG" if row in board.eeg else "Misc" for row in rows),
        units=tuple(board.unit if row in board.eeg else "" for row in rows),
    )
    return info, rows


def open_session(settings: EegSettings) -> Any:
    """Return BrainFlow's prepared ``BoardShim``, or raise `AcquisitionError` with the cause."""
    shim, board = library(), board_of(settings)
    id, parameters = _boards()[board.name][0], shim.BrainFlowInputParams()
    if is_playback(settings):
        _check_playable(settings.port, board)
        parameters.file, parameters.master_board = _openable(settings.port or ""), id
        id = shim.BoardIds.PLAYBACK_FILE_BOARD.value
    elif board.name != SYNTHETIC:
        for key, value in connection(board.name, settings.port).items():
            setattr(parameters, key, value)
    session = shim.BoardShim(id, parameters)
    try:
        session.prepare_session()
    except shim.BrainFlowError as error:
        where = f" on {settings.port}" if settings.port else ""
        raise AcquisitionError(
            f"The board {settings.board} does not answer{where} "
            f"({error}). Switch it on, close other programs that use it, and check eeg.port."
        ) from None
    return session


def connection(board: str, port: str | None) -> dict[str, Any]:
    """Return BrainFlow's input parameters for ``eeg.port``, whose form shows what it is."""
    if _ON_A_SERIAL_PORT.fullmatch(board) or _SERIAL_PORT.fullmatch(port or ""):
        from serial.tools.list_ports import comports

        ports = sorted(each.device for each in comports())
        if not port or not (port.upper() in ports or os.access(port, os.F_OK)):
            raise AcquisitionError(
                f"{f'There is no serial port {port}' if port else f'The {board} needs a port'}. "
                f"Plug in its dongle, and set eeg.port. This computer has: "
                f"{', '.join(ports) or 'no serial port'}."
            )
        return {"serial_port": port}
    usual = {"ip_port": _WIFI_PORT} if board.endswith("-wifi") else {}
    if not port:
        return usual
    if _BLUETOOTH.fullmatch(port):
        return {"mac_address": port}
    host, _, number = port.partition(":")
    try:
        given = {"ip_port": int(number)} if number else usual
        return {"ip_address": str(ipaddress.IPv4Address(host)), **given}
    except ValueError:
        return {"serial_number": port}


@cache
def library() -> ModuleType:
    """Return BrainFlow's ``board_shim`` module, ready to use and quiet."""
    try:
        from brainflow import board_shim

        # It asks for the files of a module, which Python 3.11 gives only for a package.
        board_shim.files = lambda _: resources.files("brainflow")
        board_shim.BoardShim.disable_board_logger()
    except ImportError:
        raise missing_extra("eeg.board", "BrainFlow", "brainflow") from None
    except OSError as error:
        raise unloadable("BrainFlow", error) from None
    return board_shim


@cache
def _boards() -> dict[str, tuple[int, dict[str, Any]]]:
    """BrainFlow's id and description of every board that has EEG."""
    shim = library()
    real = [id for id in shim.BoardIds if id >= shim.BoardIds.SYNTHETIC_BOARD]
    described = {id: shim.BoardShim.get_board_descr(id.value) for id in real}
    return {
        _spelled(id.name): (id.value, rows)
        for id, rows in described.items()
        if rows.get("eeg_channels")
    }


def _spelled(name: str) -> str:
    return re.sub(r"[\s_+]+", "-", name.strip().lower()).replace("-board", "")


def _openable(file: str) -> str:
    """On Windows BrainFlow opens only paths in ASCII, which a file's short name is."""
    if sys.platform == "win32" and not file.isascii():
        short = ctypes.create_unicode_buffer(2**15)
        ctypes.windll.kernel32.GetShortPathNameW(file, short, len(short))
        if not (short.value and short.value.isascii()):
            raise AcquisitionError(
                f"BrainFlow cannot open {file} on Windows. Copy it to a path without accents."
            )
        return short.value
    return file


def _check_playable(file: str | None, board: BoardRows) -> None:
    """BrainFlow skips lines of the wrong width in silence, and would send nothing."""
    try:
        with Path(file or "").open("rb") as lines:
            columns = len(re.split(rb"[\t,]", lines.readline(2**16).strip(b"\t,\r\n")))
    except OSError:
        raise AcquisitionError(
            f"The playback board cannot read {file!r}. Set eeg.port to a file that BrainFlow wrote."
        ) from None
    if columns != len(board.labels):
        raise AcquisitionError(
            f"{file} has {columns} columns, and a {board.name} writes {len(board.labels)}. "
            "Correct eeg.master_board."
        )
