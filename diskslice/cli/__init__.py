"""The ``diskslice`` command."""

from diskslice.cli.commands import main

__all__ = ["main"]
