# Writing with word suggestions, on the codes of jfpm40.
version: 1
extends: jfpm40
timing: {flicker: 3, calibration_flicker: 1, reading: 0.5}
calibration: {blocks: 3}
decoder: {name: likelihood, stop: 0.98}
text: {layout: words40}
