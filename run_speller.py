"""The same program as the ``speller`` command."""

from app.cli import main

if __name__ == "__main__":
    main()
