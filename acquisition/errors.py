"""What acquisition raises."""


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
