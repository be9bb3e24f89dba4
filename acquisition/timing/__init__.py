"""From stamps, markers and trigger pulses to the sample at which flicker began."""
