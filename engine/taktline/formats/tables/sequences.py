"""Puts the rows of routes in the order of their steps, and finds those whose order looks wrong."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

from taktline.errors import Fault
from taktline.formats.tables.doubts import Doubts
from taktline.formats.tables.headings import Row
from taktline.formats.tables.layout import SEQUENCE, Column, Table
from taktline.model.wording import quoted

Values = dict[Column, Any]
_NUMBERED = re.compile(r"([^0-9]*)([0-9]{1,9})(?:\W.*)?", re.DOTALL)


class _StepRow(NamedTuple):
    step: str | None
    row: Row
    values: Values


def in_sequence(
    table: Table, rows: Iterable[tuple[Row, Values]], faults: list[Fault], doubts: Doubts
) -> list[tuple[Row, Values]]:
    """Each row gets its product or order and its step, which may stand only in a row above."""
    owner_column, step_column = table.columns[:2]
    routes = defaultdict[str | None, list[_StepRow]](list)
    owner = step = None
    for row, values in rows:
        if values.get(owner_column, owner) != owner:
            owner, step = values[owner_column], None
        step = values.get(step_column, step)
        values |= {key: name for key, name in ((owner_column, owner), (step_column, step)) if name is not None}
        routes[owner].append(_StepRow(step, row, values))
    ordered = []
    for route in routes.values():
        if any(SEQUENCE in each.values for each in route):
            ordered += _sorted(table, route, faults, doubts)
        else:
            _check_as_listed(table, route, doubts)
            ordered += route
    for each in ordered:
        each.values.pop(SEQUENCE, None)
    return [(each.row, each.values) for each in ordered]


def _sorted(table: Table, route: list[_StepRow], faults: list[Fault], doubts: Doubts) -> list[_StepRow]:
    numbered: dict[str | None, _StepRow] = {}
    for each in (each for each in route if SEQUENCE in each.values):
        first = numbered.setdefault(each.step, each)
        if first.values[SEQUENCE] != each.values[SEQUENCE]:
            cause = (
                f"step {quoted(each.step or '')} has another Sequence in {first.row.place}. "
                "If it is done twice, give each time a name of its own"
            )
            faults.append(Fault(each.row.at(SEQUENCE), cause))
    if lacking := [each for each in route if each.step not in numbered]:
        faults += [Fault(each.row.at(SEQUENCE), "this step needs a number here, as the others") for each in lacking]
        return route
    numbers = {step: each.values[SEQUENCE] for step, each in numbered.items()}
    steps = sorted(numbered.values(), key=lambda each: numbers[each.step])
    for before, each in pairwise(steps):
        if numbers[before.step] == numbers[each.step]:
            cause = f"step {quoted(each.step or '')} has the same Sequence as {before.row.place}, and is put after it"
            doubts.add((table, "same sequence"), each.row.at(SEQUENCE), cause)
    return sorted(route, key=lambda each: numbers[each.step])


def _check_as_listed(table: Table, route: list[_StepRow], doubts: Doubts) -> None:
    column, firsts = table.columns[1], dict[str | None, _StepRow]()
    for index, each in enumerate(route):
        first = firsts.setdefault(each.step, each)
        if first is not each and route[index - 1].step != each.step:
            cause = (
                f"step {quoted(each.step or '')} is in {first.row.place} too, so this row is another way to do it. "
                "If it is done twice, give each time a name of its own. If not, add a column Sequence"
            )
            doubts.add((table, "repeated"), each.row.at(column), cause)
    if any(table.by_heading["after"] in each.values for each in route):
        return
    for before, each in pairwise(firsts.values()):
        earlier, later = _NUMBERED.fullmatch(before.step or ""), _NUMBERED.fullmatch(each.step or "")
        if earlier and later and earlier[1] == later[1] and int(later[2]) < int(earlier[2]):
            cause = (
                f"step {quoted(later[0])} is done after step {quoted(earlier[0])}, as steps run in the order of "
                "their rows. To order them by a number, add a column Sequence"
            )
            doubts.add((table, "out of order"), each.row.at(column), cause)
