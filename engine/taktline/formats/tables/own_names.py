"""A user's own names for tables and columns, as a saved mapping gives them."""

import json
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

SKIP = "skip"
_LEFT_OUT = "#"


def name_key(name: object) -> str:
    """So that neither case nor the width of a gap matters."""
    return " ".join(unicodedata.normalize("NFKC", str(name).removesuffix(".0")).casefold().split())


@dataclass(frozen=True)
class OwnNames:
    """The keys are as `name_key` gives them. A name that is to be skipped becomes one that the readers leave out."""

    sheets: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by the table's first name

    def sheet(self, name: str) -> str:
        """An exact name comes before a pattern, and then the first that fits."""
        key = name_key(name)
        fitting = (target for pattern, target in self.sheets.items() if _fits(key, pattern))
        target = self.sheets.get(key) or next(fitting, name)
        return _LEFT_OUT if target == SKIP and self.sheets else target

    def heading(self, table: str, cell: object) -> object:
        own = self.columns.get(table)
        target = own.get(name_key(cell)) if own and cell is not None else None
        if target is None:
            return cell
        return _LEFT_OUT if target == SKIP else target

    def skips(self, table: str, cell: object) -> bool:
        """By a pattern, which is only for headings that mean nothing otherwise."""
        own = self.columns.get(table, {})
        return any(target == SKIP and _fits(name_key(cell), pattern) for pattern, target in own.items())


def _fits(key: str, pattern: str) -> bool:
    return fnmatchcase(key, pattern.replace("[", "[[]"))


def line_to_add(section: str, name: object, target: str) -> str:
    """For a mapping file. A JSON string is a TOML string too."""
    key = json.dumps(str(name).removesuffix(".0"), ensure_ascii=False)
    return f"add {key} = {json.dumps(target, ensure_ascii=False)} under [{section}]"


def section_of(table: str) -> str:
    return f'columns."{table}"' if " " in table else f"columns.{table}"
