"""Layouts: which keys are on show in each state."""
