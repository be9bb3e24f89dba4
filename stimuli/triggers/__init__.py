"""Trigger codes for the amplifier, through a serial trigger box or a parallel port."""
