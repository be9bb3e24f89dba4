"""The PsychoPy window.

A scene is laid out and its text is rasterised ahead of time, into plain rectangles. A frame then
only recolours the keys and draws those rectangles.
"""
