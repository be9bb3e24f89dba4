"""Writing with nobody there: the speller works for its user, or sounds for someone else."""
