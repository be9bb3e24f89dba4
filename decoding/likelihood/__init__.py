"""The decoder that models the EEG, and so knows how sure it is."""
