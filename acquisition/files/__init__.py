"""Recordings on disk: XDF both ways, and other formats through MNE."""
