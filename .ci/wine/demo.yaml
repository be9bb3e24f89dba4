# Four keys in a small window, which Wine can draw in software without dropping frames.
extends: words4
display: {size: [640, 400]}
