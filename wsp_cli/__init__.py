"""The `wsp` command."""

from wsp_cli.app import main

__all__ = ["main"]
