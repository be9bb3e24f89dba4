"""The spectral model: the amplitudes of each key's lines, with their uncertainty.

It works from no data at all, and is cheap enough to label every past trial again and again.
"""
