"""What the decoder can tell the operator when nothing gets written."""

from decoding.decoders.likelihood.state import State
from decoding.decoders.streaming import NO_KEY

_SILENT_TRIALS = 8


def explain_silence(state: State) -> str | None:
    """Why many trials in a row selected nothing, if nearly all of them hold a response.

    Rest, alpha and loose electrodes can pass for one in a single trial, but not in so many.
    """
    latest = state.tail[-_SILENT_TRIALS:]
    responding = sum(one.attended > 2 for one in latest)
    if responding < _SILENT_TRIALS - 2 or any(one.target != NO_KEY for one in latest):
        return None
    start = "Trial after trial selects nothing, although the EEG responds to the flicker."
    if state.belief[-1] > 0.9:
        return (
            f"{start} The response is not phase-locked to the onsets, so it is decoded by "
            "frequency alone, which takes longer. Lengthen timing.flicker, and test the triggers "
            "with 'speller check'."
        )
    return (
        f"{start} The response is too weak to tell the keys apart in the time allowed. Check the "
        "occipital electrodes, lengthen timing.flicker, or use a board with fewer keys."
    )
