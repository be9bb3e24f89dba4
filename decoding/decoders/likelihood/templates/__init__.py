"""The template model: the whole waveform that each key evokes. It is fast, but needs labels."""
