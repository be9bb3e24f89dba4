# Writing with word suggestions, on 40 modulated Gold codes (c-VEP).
version: 1
extends: words40
codes: {sequences: gold}
timing: {flicker: 3, calibration_flicker: 2.1}
calibration: {blocks: 1}
decoder: {name: rcca, stop: 0.95}
