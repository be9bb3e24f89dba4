"""Cross-validation and the figures that describe a speller."""
