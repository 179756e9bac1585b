"""What settles a file that could be read in two ways."""

import codecs
import os
from dataclasses import dataclass

from taktline.errors import Fault, InputError
from taktline.formats._files import FilePath, within
from taktline.formats.tables.dates import DATE_ORDERS
from taktline.formats.tables.mapping_file import read_mapping
from taktline.formats.tables.own_names import OwnNames
from taktline.model.wording import quoted

_CHOICES = {
    "date_order": DATE_ORDERS,
    "duration_unit": ("s", "min", "h", "d"),
    "decimal": ("point", "comma"),
    "date_alone": ("start", "end"),
}


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """Each is needed only where a file doesn't show it.

    `date_order` is "dmy", "mdy" or "ymd", for dates such as 04/01/2027. `duration_unit` is "s", "min", "h" or "d",
    for durations that are a bare number. `decimal` is "point" or "comma". `encoding` is for text that is not Unicode.
    `date_alone` is "start" or "end": which of its day a due time, or the end of a stop, means if it has no time.
    `mapping` is a file with your own names for tables and columns. It can give the others too, where they are None.
    """

    date_order: str | None = None
    duration_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    date_alone: str | None = None
    mapping: FilePath | None = None

    def __post_init__(self) -> None:
        self._check("")
        names = OwnNames()
        if self.mapping is not None:
            saved, names = read_mapping(self.mapping, (*_CHOICES, "encoding"))
            vars(self).update({name: value for name, value in saved.items() if getattr(self, name) is None})
            self._check(os.fspath(self.mapping))
        vars(self)["_own_names"] = names

    def _check(self, source: str) -> None:
        faults = [
            Fault(within(source, name), f"must be one of {', '.join(choices)}, not {quoted(str(getattr(self, name)))}")
            for name, choices in _CHOICES.items()
            if getattr(self, name) not in (None, *choices)
        ]
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, ValueError):
            cause = f"there is no encoding {quoted(str(self.encoding))}. Give one such as cp1250"
            faults.append(Fault(within(source, "encoding"), cause))
        if faults:
            raise InputError(faults)


def own_names(conventions: Conventions) -> OwnNames:
    """Those of its mapping. They are no attribute, as that would make their form public."""
    names: OwnNames = vars(conventions)["_own_names"]
    return names
