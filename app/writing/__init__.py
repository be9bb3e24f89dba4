"""The writing loop, which knows no window, clock or file, and a person of recorded trials."""
