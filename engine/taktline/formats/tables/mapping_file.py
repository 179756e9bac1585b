"""Reads a saved mapping, which says how a user's own exports are to be read."""

import os
import re
from typing import Any

from taktline.errors import Fault, InputError
from taktline.formats._files import FilePath, read_toml
from taktline.formats.tables.heading_words import meaning_of
from taktline.formats.tables.layout import BY_NAME, SETTINGS, TABLES, Table, folded, is_for_people
from taktline.formats.tables.own_names import SKIP, OwnNames, name_key
from taktline.model.wording import did_you_mean, quoted


def read_mapping(path: FilePath, settings: tuple[str, ...]) -> tuple[dict[str, str], OwnNames]:
    """Those of the `settings` that it gives, and its names. Raises InputError."""
    document, faults = read_toml(path), list[Fault]()
    sheets = _sheets(document.pop("sheets", {}), faults)
    columns = _columns(document.pop("columns", {}), settings, faults)
    for name, value in document.items():
        if name not in settings:
            hint = did_you_mean(name, (*settings, "sheets", "columns"))
            faults.append(Fault(name, f"a mapping of tables has no such setting{hint}"))
        elif not isinstance(value, str):
            faults.append(Fault(name, "expected text in quotes"))
    if faults:
        raise InputError(Fault(f"{os.fspath(path)}, {fault.place}", fault.cause) for fault in faults)
    return document, OwnNames(sheets, columns)


def _sheets(section: Any, faults: list[Fault]) -> dict[str, str]:
    sheets = _pairs("sheets", section, faults)
    for own, target in sheets.items():
        if target != SKIP:
            _table(f"sheets, {quoted(own)}", target, faults)
    return {re.sub(r"\.(csv|tsv|txt)$", "", name_key(own)): target for own, target in sheets.items()}


def _columns(section: Any, settings: tuple[str, ...], faults: list[Fault]) -> dict[str, dict[str, str]]:
    if not isinstance(section, dict):
        faults.append(Fault("columns", "expected sections such as [columns.Orders]"))
        return {}
    columns: dict[str, dict[str, str]] = {}
    for name, pairs in section.items():
        place = f"columns.{name}"
        if not (table := _table(place, name, faults)):
            continue
        for own, target in _pairs(place, pairs, faults).items():
            columns.setdefault(table.names[0], {})[name_key(own)] = target
            is_known = target == SKIP or is_for_people(target) or (table is SETTINGS and target in ("Setting", "Value"))
            if own in settings and not meaning_of(table, target):
                faults.append(Fault(f"{place}, {own}", "move this line above the first [section]"))
            elif not (is_known or meaning_of(table, target)):
                hint = did_you_mean(target, (SKIP, *(column.names[0] for column in table.columns)))
                faults.append(
                    Fault(f"{place}, {quoted(own)}", f"{table.names[0]} has no column {quoted(target)}{hint}")
                )
    return columns


def _table(place: str, name: str, faults: list[Fault]) -> Table | None:
    if not (table := BY_NAME.get(folded(name).removesuffix("s"))):
        hint = did_you_mean(name, (SKIP, *(table.names[0] for table in TABLES)))
        faults.append(Fault(place, f"there is no table {quoted(name)}{hint}"))
    return table


def _pairs(place: str, section: Any, faults: list[Fault]) -> dict[str, str]:
    if not isinstance(section, dict):
        faults.append(Fault(place, f"expected a section, which begins with [{place}]"))
        return {}
    pairs: dict[str, str] = {}
    seen = set[str]()
    for own, target in section.items():
        if not isinstance(target, str):
            faults.append(Fault(f"{place}, {quoted(own)}", "expected text in quotes. A name with a dot needs them too"))
        elif name_key(own) in seen:
            faults.append(Fault(f"{place}, {quoted(own)}", "it is given twice, as letter case doesn't count"))
        else:
            seen.add(name_key(own))
            pairs[own] = target
    return pairs
