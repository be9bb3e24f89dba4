"""Runs in other people's formats: BIDS, epoch files and MNE's objects."""

from app.analysis.export.epochs import export_epochs, to_mne_epochs

__all__ = ["export_epochs", "to_mne_epochs"]
