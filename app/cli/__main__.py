"""``python -m app.cli``, which works at log-in, where ``speller`` may not be on the path."""

from app.cli import main

if __name__ == "__main__":
    main()
