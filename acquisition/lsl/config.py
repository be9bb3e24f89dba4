"""How far LSL looks for streams. It stays on this computer unless told otherwise."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType

from acquisition.errors import AcquisitionError, unloadable

_LOOPBACK = """\
[ports]
IPv6 = disable
PortRange = 128
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
LinkAddresses = {}
SiteAddresses = {}
Interfaces = {127.0.0.1}
"""
_NETWORK = """\
[ports]
PortRange = 128
[multicast]
ResolveScope = site
"""
# liblsl asks its known peers only after the first of these waits, by default 0.5 s. That is longer
# than one round of our searches. Each query holds a port until its MaxRTT. With the default 3 and
# 5 s, looking for three lost streams would take every port, and no new stream could be found.
_TUNING = """\
[tuning]
MulticastMinRTT = 0.05
UnicastMinRTT = 0.1
MulticastMaxRTT = 0.5
UnicastMaxRTT = 0.5
"""
# liblsl answers a configuration that it cannot parse by searching the whole network.
_WORD = re.compile(r"[\w.:-]{1,253}", re.ASCII)


@dataclass(frozen=True)
class LslSettings:
    """The `lsl` section of the configuration."""

    #: Look for streams on the lab's network, not only on this computer.
    network: bool = False
    #: Only programs with the same session id see each other. By default, that of $LSLAPICFG.
    session: str | None = None
    #: Computers to ask directly, where the network blocks multicast.
    peers: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for word in (*self.peers, *([] if self.session is None else [self.session])):
            if not _WORD.fullmatch(word):
                raise AcquisitionError(
                    f"{word!r} cannot be an LSL session or peer. Use letters, digits and . : _ -"
                )
        if self.peers and not self.network:
            raise AcquisitionError("lsl.peers names other computers, so set lsl.network: true.")


_settings: LslSettings | None = None
_in_use = False


def config_text(settings: LslSettings) -> str:
    """The settings as liblsl's `lsl_api.cfg`, which also serves other LSL programs."""
    peers = ", ".join(("127.0.0.1", *settings.peers))
    return (
        f"{_NETWORK if settings.network else _LOOPBACK}{_TUNING}"
        f"[lab]\nKnownPeers = {{{peers}}}\nSessionID = {settings.session or _default_session()}\n"
        "[log]\nlevel = -3\n"
    )


def configure_lsl(settings: LslSettings) -> None:
    """Apply the settings to this process. liblsl reads them once, at its first use."""
    global _settings
    if _in_use and _settings:
        if replace(settings, session=settings.session or _settings.session) != _settings:
            raise AcquisitionError("LSL is already running with other settings. Start afresh.")
        return
    settings = replace(settings, session=settings.session or _default_session())
    _import_pylsl().set_config_content(config_text(settings))
    _settings = settings


def library() -> ModuleType:
    """pylsl, never unconfigured."""
    global _in_use
    if _settings is None:
        configure_lsl(LslSettings())
    _in_use = True
    return _import_pylsl()


def local_clock() -> float:
    """LSL's clock, which all processes on a computer share."""
    return _import_pylsl().local_clock()


def _import_pylsl() -> ModuleType:
    try:
        import pylsl
    except (OSError, RuntimeError) as error:
        raise unloadable("The library of Lab Streaming Layer", error) from None
    return pylsl


def _default_session() -> str:
    try:
        text = Path(os.environ["LSLAPICFG"]).read_text(encoding="utf-8", errors="replace")
    except (KeyError, OSError):
        return "default"
    match = re.search(r"^\s*SessionID\s*=\s*(\S+)", text, re.MULTILINE)
    return match[1] if match else "default"
