"""How messages write ids, instants, lengths and kinds of setup."""

import json
from collections.abc import Iterable
from datetime import datetime, timedelta
from difflib import get_close_matches

from taktline.v1 import SetupKind

_LONGEST_QUOTE = 100
_EPOCH = datetime(1970, 1, 1)


def quoted(text: str) -> str:
    """The text in quotes and on one line, cut short if it is too long to be an id."""
    shown = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."
    return json.dumps(shown, ensure_ascii=False).encode(errors="backslashreplace").decode()


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append that offers the closest known word, or nothing where none is close."""
    by_folded = {name[:_LONGEST_QUOTE].casefold(): name for name in known}
    close = get_close_matches(word[:_LONGEST_QUOTE].casefold().strip(), by_folded, n=1)
    return f". Did you mean {quoted(by_folded[close[0]])}?" if close else ""


def instant_text(seconds: int) -> str:
    """As JSON files spell it, so that it can be searched for in them."""
    try:
        return (_EPOCH + timedelta(seconds=seconds)).isoformat() + "Z"
    except OverflowError:
        return f"{seconds} s from 1970"


def length_text(seconds: int) -> str:
    """Such as "1 h 30 min"."""
    hours, rest = divmod(abs(seconds), 3600)
    parts = [f"{n:,} {unit}" for n, unit in zip((hours, *divmod(rest, 60)), ("h", "min", "s"), strict=True) if n]
    return "-" * (seconds < 0) + (" ".join(parts) or "0 s")


def setup_word(kind: "SetupKind.ValueType") -> str:
    return SetupKind.Name(kind).removeprefix("SETUP_KIND_").lower()
