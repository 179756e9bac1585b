"""The `taktline` command. Each command imports what it needs when it runs, which keeps `--help` quick."""

from taktline_service.cli.main import main

__all__ = ["main"]
