"""From EEG and events to decisions, the same live and in replay."""
