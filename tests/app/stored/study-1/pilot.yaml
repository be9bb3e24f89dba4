version: 1
extends: jfpm40
keyboard: {rows: 2, columns: 2, freqs: [9, 11, 13, 14.5], phases: [0, 0.5, 1, 1.5]}
timing: {flicker: 0.6, cue: 0.2, rest: 0.3}
calibration: {pause: 0}
decoder: {name: ms-ecca}
order: counterbalanced
blocks:
  - calibration: 1
  - test: 2
conditions:
  trained:
  no-model:
    decoder: {name: fbcca}
    timing: {flicker: 1}
    blocks: [test: 1]
