"""Who writes: a participant's folder, and their own settings over those of the rig."""

from app.participants.participant import Participant, participants_in
from app.participants.settings import RIG_FILE, NeedsConsent, Settings

__all__ = ["RIG_FILE", "NeedsConsent", "Participant", "Settings", "participants_in"]
