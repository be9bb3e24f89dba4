"""What acquisition raises."""

import sys

#: What a compiled library of a package needs from each system.
_RUNTIMES = {
    "win32": "Install Microsoft's Visual C++ Redistributable for x64.",
    "linux": "It needs libstdc++ and glibc 2.35 or later, as in Ubuntu 22.04 or Debian 12.",
    "darwin": "It may need a newer macOS.",
}


class AcquisitionError(ValueError):
    """A fault in a setting, stream or file. The message names the cause and the remedy."""


class Gap(Exception):
    """The samples asked for are not one unbroken stretch of EEG."""


def missing_extra(need: str, library: str, extra: str) -> AcquisitionError:
    """Return the error for a ``need`` that takes a ``library`` from one of the package's extras."""
    return AcquisitionError(
        f"{need} needs {library}, which is the extra '{extra}' and is not installed. "
        f"Run: python run_speller.py install {extra}"
    )


def unloadable(library: str, error: Exception) -> AcquisitionError:
    """Return the error for a compiled ``library`` that the system refused to load."""
    cause = str(error.__context__ or error).strip().partition("\n")[0].rstrip(".")
    return AcquisitionError(
        f"{library} cannot be loaded on this computer. {_RUNTIMES.get(sys.platform, '')} "
        f"If that does not help, install the speller afresh. The system said: {cause}."
    )
