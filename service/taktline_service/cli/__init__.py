"""The `taktline` command. `options` declares each command's arguments and help, and `actions` does its work."""

from taktline_service.cli.main import main

__all__ = ["main"]
