"""How Taktline says what is wrong."""

from collections.abc import Iterable
from dataclasses import dataclass

_SHOWN = 50


@dataclass(frozen=True)
class Fault:
    """One thing wrong: its place, such as `orders[3].quantity`, and its cause in plain words."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """A problem, schedule, event or file can't be used. `faults` holds every reason found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:_SHOWN]]
        if len(self.faults) > _SHOWN:
            lines.append(f"and {len(self.faults) - _SHOWN} more")
        return "\n".join(lines)


class InputWarning(UserWarning):
    """A file was read as the manual says, but may well mean something else. `fault` says where, and what settles it."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault
        super().__init__(fault)


class UnschedulableError(InputError):
    """The input is well formed, but no schedule was found that keeps its rules."""
