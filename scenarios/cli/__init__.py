"""The `ots` command."""

from scenarios.cli.app import main

__all__ = ["main"]
