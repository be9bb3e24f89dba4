# Writing with six groups of letters and three suggestions, on the codes of jfpm12.
version: 1
extends: jfpm12
keyboard: {key_size: [460, 190], gap: [90, 44], screen: [1920, 1080]}
timing: {flicker: 3, calibration_flicker: 2, reading: 0.5}
calibration: {blocks: 3}
decoder: {name: likelihood, stop: 0.98}
text: {layout: words12}
