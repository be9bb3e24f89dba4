"""The commands that turn runs into something to hand on."""


def report() -> None:
    """Write a run's report, or a subject's progress, as one HTML file."""


def export() -> None:
    """Export a run to BIDS, or its trials as an epoch file."""
