"""A simulated participant and stand-ins for the amplifiers."""
