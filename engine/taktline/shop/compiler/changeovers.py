"""Changeover tables as matrices."""

from collections import defaultdict
from itertools import count

import numpy as np

from taktline.model.times import seconds_up
from taktline.v1 import ChangeoverTable, Plant


class _Matrix:
    """A row and a column for each family that a rule names, one of each for all others, and a row for none."""

    def __init__(self, table: ChangeoverTable, offset: int) -> None:
        named = dict.fromkeys(["", *(name for rule in table.rules for name in (rule.from_family, rule.to_family))])
        self.columns = {family: i for i, family in enumerate(named)}
        self.offset, self.initial_row = offset, offset + len(named) ** 2
        self.renewal = seconds_up(table.renewal_duration)
        repeats = {r.to_family: seconds_up(r.duration) for r in table.rules if r.from_family == r.to_family}
        self._entries = {name: (i, offset + i * len(named), repeats.get(name, 0)) for name, i in self.columns.items()}
        self._unnamed = 0, offset, 0
        self.lengths = np.full((len(named) + 1, len(named)), seconds_up(table.default_duration), np.int64)
        self.lengths[-1] = seconds_up(table.initial_duration)
        for rule in sorted(table.rules, key=lambda rule: (bool(rule.to_family), bool(rule.from_family))):
            rows = self.columns[rule.from_family] if rule.from_family else slice(-1)
            columns = self.columns[rule.to_family] if rule.to_family else slice(None)
            self.lengths[rows, columns] = seconds_up(rule.duration)
        self.takes_time = bool(self.renewal or self.lengths.any())

    def entry(self, family: str) -> tuple[int, int, int]:
        """A family's column, its row, and the changeover within it."""
        return self._entries.get(family, self._unnamed)


class Changeovers:
    def __init__(self, plant: Plant) -> None:
        self.families: dict[str, int] = defaultdict(count().__next__)
        self.tables: dict[str, _Matrix] = {}
        offset = 0
        for table in (ChangeoverTable(), *plant.changeover_tables):
            self.tables[table.id] = _Matrix(table, offset)
            offset += self.tables[table.id].lengths.size
        self.lengths = np.concatenate([table.lengths.ravel() for table in self.tables.values()])
