"""The operator's console: a local web page that is a client of the session controller.

``host`` runs in the display process, and keeps ``server`` alive in a process of its own.
"""
