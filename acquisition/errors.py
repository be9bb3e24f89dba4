"""What acquisition raises."""


class AcquisitionError(ValueError):
    """A fault in a setting, stream or file. The message names the cause and the remedy."""


class Gap(Exception):
    """The samples asked for are not one unbroken stretch of EEG."""
