"""Lets `python -m transitions` stand for the command."""

import sys

from transitions.cli import main

if __name__ == "__main__":
    sys.exit(main())
