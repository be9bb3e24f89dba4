"""The generative model: EEG is the response to the watched target, plus noise."""
