"""Studies: conditions, their blocks and their order, and taking a participant through them."""
