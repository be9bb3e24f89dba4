# Mandarin by syllable and then character, on the codes of sjfpm120.
version: 1
extends: sjfpm120
timing: {flicker: 3, calibration_flicker: 1, reading: 0.5}
calibration: {blocks: 2}
decoder: {name: likelihood, stop: 0.98}
text: {layout: pinyin120}
