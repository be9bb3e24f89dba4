"""The operator's console: a local web page that is a client of the session controller.

``runner`` carries out the tasks in the display process, and keeps ``server`` alive in a process of
its own. There ``handlers`` answers the page's ``messages``, and ``view`` holds all that it shows.
"""
