"""The screen, the amplifier and the triggers: opening them, testing them and simulating them."""
