"""What settles a file that could be read in two ways."""

import codecs
from dataclasses import dataclass

from taktline.errors import Fault, InputError
from taktline.model.wording import quoted

CHOICES = {"date_order": ("dmy", "mdy", "ymd"), "duration_unit": ("s", "min", "h", "d"), "decimal": ("point", "comma")}


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """Each is needed only where a file doesn't show it.

    `date_order` is "dmy", "mdy" or "ymd", for dates such as 04/01/2027. `duration_unit` is "s", "min", "h" or "d",
    for durations that are a bare number. `decimal` is "point" or "comma". `encoding` is for text that is not Unicode.
    """

    date_order: str | None = None
    duration_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        faults = [
            Fault(name, f"must be one of {', '.join(choices)}, not {quoted(str(getattr(self, name)))}")
            for name, choices in CHOICES.items()
            if getattr(self, name) not in (None, *choices)
        ]
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, ValueError):
            faults.append(
                Fault("encoding", f"there is no encoding {quoted(str(self.encoding))}. Give one such as cp1250")
            )
        if faults:
            raise InputError(faults)
