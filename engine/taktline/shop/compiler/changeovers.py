"""Changeover tables as matrices."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np

from taktline.jit.arrays import Ints
from taktline.model.times import seconds_up
from taktline.shop.rows import numbered
from taktline.shop.tables import NONE
from taktline.v1 import ChangeoverTable, Family, Machine, Plant


class _Matrix:
    """A row and a column for each family that the table tells apart, one of each for all others, and a row for none.

    `ruled` has the lengths that rules give, and NONE where a default applies.
    """

    def __init__(self, table: ChangeoverTable, families: Sequence[Family], offset: int) -> None:
        listed = {family.id: family.attributes for family in families} if table.attribute_rules else {}
        in_rules = (name for rule in table.rules for name in (rule.from_family, rule.to_family))
        self.places = numbered(dict.fromkeys(["", *in_rules, *listed]))
        self.initial_row = size = len(self.places)
        self.renewal = seconds_up(table.renewal_duration)
        repeats = {r.to_family: seconds_up(r.duration) for r in table.rules if r.from_family == r.to_family}
        self._entries = {name: (offset + i * (size + 1), i, repeats.get(name, 0)) for name, i in self.places.items()}
        self._unnamed = offset, 0, 0
        self.ruled = np.full((size + 1, size), NONE, np.int64)
        if listed:
            theirs = [self.places[name] for name in listed]
            self.ruled[np.ix_(theirs, theirs)] = _by_attribute(table, list(listed.values()))
        for rule in sorted(table.rules, key=lambda rule: (bool(rule.to_family), bool(rule.from_family))):
            rows = self.places[rule.from_family] if rule.from_family else slice(-1)
            columns = self.places[rule.to_family] if rule.to_family else slice(None)
            self.ruled[rows, columns] = seconds_up(rule.duration)
        self.lengths = np.where(self.ruled == NONE, seconds_up(table.default_duration), self.ruled)
        self.lengths[-1] = seconds_up(table.initial_duration)
        self.takes_time = bool(self.renewal or self.lengths.any())

    def entry(self, family: str) -> tuple[int, int, int]:
        """Where a family's column begins among all lengths, its row, and the changeover within it."""
        return self._entries.get(family, self._unnamed)


def _by_attribute(table: ChangeoverTable, families: Sequence[Mapping[str, str]]) -> Ints:
    """From each of these families to each."""
    lengths = np.zeros((len(families),) * 2, np.int64)
    in_turn = sorted(table.attribute_rules, key=lambda rule: (bool(rule.to_value), bool(rule.from_value)))
    for attribute in {rule.attribute for rule in in_turn}:
        held = [attributes.get(attribute, "") for attributes in families]
        values = numbered(dict.fromkeys(held))
        between = np.zeros((len(values),) * 2, np.int64)
        for rule in in_turn:
            if rule.attribute == attribute and {rule.from_value, rule.to_value} <= values.keys() | {""}:
                rows = values[rule.from_value] if rule.from_value else slice(None)
                columns = values[rule.to_value] if rule.to_value else slice(None)
                between[rows, columns] = seconds_up(rule.duration)
        np.fill_diagonal(between, 0)
        places = [values[value] for value in held]
        own = between[np.ix_(places, places)]
        lengths = np.maximum(lengths, own) if table.side_by_side else lengths + own
    return lengths


class Changeovers:
    """The lengths of all tables, column by column. An option with a setup time of its own adds a column."""

    def __init__(self, plant: Plant) -> None:
        self.families: dict[str, int] = defaultdict(count().__next__)
        self.tables: dict[str, _Matrix] = {}
        self._size = 0
        for table in (ChangeoverTable(), *plant.changeover_tables):
            self.tables[table.id] = _Matrix(table, plant.families, self._size)
            self._size += self.tables[table.id].lengths.size
        self.first_own_column = self._size
        self._pieces = [table.lengths.T.ravel() for table in self.tables.values()]
        self._own_columns: dict[tuple[str, int, int], int] = {}

    def table_of(self, machine: Machine) -> _Matrix:
        return self.tables["" if machine.outside else machine.changeover_table]

    def own_column(self, machine: Machine, family: str, length: int) -> int:
        """Where the column begins in which this length stands in for the defaults of the machine's table."""
        table = self.table_of(machine)
        place = table.places.get(family, 0)
        key = machine.changeover_table, place, length
        if key not in self._own_columns:
            self._own_columns[key] = self._size
            self._pieces.append(np.where(table.ruled[:, place] == NONE, length, table.ruled[:, place]))
            self._size += len(table.ruled)
        return self._own_columns[key]

    def lengths(self) -> Ints:
        if len(self._pieces) > 1:
            self._pieces = [np.concatenate(self._pieces)]
        return self._pieces[0]
