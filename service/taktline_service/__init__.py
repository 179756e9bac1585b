"""The `taktline` command and the service behind it. Nothing here is public as Python: see docs/service.md."""
