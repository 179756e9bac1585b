"""Ids, lists of ids and yes or no in cells."""

import json
import re
import unicodedata
from contextlib import suppress
from datetime import date, time, timedelta

from taktline.formats.tables.grids import FORMULA_ERROR, Formatted
from taktline.formats.tables.numbers import shown

_STRING = r'"(?:[^"\\]|\\.)*"'
_ITEM = re.compile(rf"\s*({_STRING}(?=\s*(?:[,;\n]|$))|[^,;\n]+)")
_YES = {"yes", "y", "true", "t", "x", "1", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "✓", "✔"}
_NO = {"no", "n", "false", "f", "0", "nein", "falsch", "non", "faux"}


def text(cell: object) -> str:
    """One in double quotes is a JSON string, which is how an id keeps spaces at its ends."""
    if isinstance(cell, bool | date | time | timedelta):
        raise ValueError(
            f"the spreadsheet has turned this into {shown(cell)}. Format the column as text, and type it again"
        )
    if isinstance(cell, Formatted):
        return cell.shown
    if not isinstance(cell, str):
        if isinstance(cell, float) and abs(cell) >= 1e15:
            raise ValueError("a number this long has lost digits. Format the column as text, and type it again")
        return str(cell).removesuffix(".0")
    if re.fullmatch(_STRING, cell):
        with suppress(ValueError):
            return str(json.loads(cell)).encode().decode()
    return as_it_looks(cell)


def as_it_looks(text: str) -> str:
    """Programs put in no-break spaces, and take accents apart, where nobody typed that."""
    return unicodedata.normalize("NFC", text.replace("\xa0", " "))


def likeness(name: str) -> str:
    """The same for ids that were probably meant to be."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def texts(cell: object) -> list[str]:
    """Separated by commas, semicolons or line breaks."""
    return (
        [text(item.strip()) for item in _ITEM.findall(cell) if item.strip()] if isinstance(cell, str) else [text(cell)]
    )


def flag(cell: object) -> bool:
    if (word := shown(cell)[1:-1].casefold()) not in _YES | _NO:
        raise ValueError(f"expected yes or no, found {shown(cell)}")
    return word in _YES


def cell_of(value: str, in_list: bool = False) -> str:
    """What `text` or `texts` reads as this."""
    has_a_meaning = re.search(r'^"|_x[0-9A-Fa-f]{4}_', value) or FORMULA_ERROR.fullmatch(value)
    is_plain = value and value.isprintable() and as_it_looks(value).strip() == value and not has_a_meaning
    return value if is_plain and not (in_list and re.search("[,;]", value)) else in_quotes(value)


def in_quotes(value: str) -> str:
    escaped = "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in json.dumps(value, ensure_ascii=False))
    return escaped.replace("_x", "\\u005fx")  # a workbook's own escape
