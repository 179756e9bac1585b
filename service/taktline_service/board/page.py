"""The page as one file, which loads nothing."""

import base64
import hashlib
import json
from functools import cache
from importlib.resources import files

from taktline_service.board.work_rows import Json

_SCRIPTS = (
    *("time", "panels", "controls", "plan", "rows", "search", "marks", "chart", "bars", "gestures"),
    *("service", "answers", "file", "session", "address", "header", "details", "feed", "orders", "shifts", "lists"),
    *("form_kinds", "forms", "trials", "comparison", "board"),
)


def _read(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


@cache
def _parts() -> tuple[str, str]:
    return _read("board.css"), '"use strict";\n' + "".join(_read(f"{name}.js") for name in _SCRIPTS)


def content_policy() -> str:
    style, script = (base64.b64encode(hashlib.sha256(part.encode()).digest()).decode() for part in _parts())
    sources = f"style-src 'sha256-{style}'; script-src 'sha256-{script}'; connect-src 'self'; img-src data:"
    return f"default-src 'none'; {sources}; base-uri 'none'; form-action 'none'"


def page(contents: Json | None = None) -> str:
    """With no contents it asks the service that served it."""
    data = json.dumps(contents, separators=(",", ":")).replace("<", "\\u003c")  # so that no text can end its element
    values = iter((content_policy(), _parts()[0], data, _parts()[1]))
    return "".join(piece + next(values, "") for piece in _read("board.html").split("{{}}"))
