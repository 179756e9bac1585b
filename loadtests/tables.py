"""Markdown tables."""

import re
from collections.abc import Iterable, Sequence


def heading(*cells: str) -> str:
    """The first column is for names, and the others for numbers."""
    return f"{row(*cells)}\n| --- |{' ---: |' * (len(cells) - 1)}"


def row(*cells: str) -> str:
    escaped = (re.sub(r"[\\|<*`\[]", r"\\\g<0>", " ".join(cell.split())) for cell in cells)
    return f"| {' | '.join(escaped)} |"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join([heading(*headings), *(row(*cells) for cells in rows)]) + "\n"


def number(objective: float) -> str:
    return f"{objective:,.2f}".removesuffix(".00")
