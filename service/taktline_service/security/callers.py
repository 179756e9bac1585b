"""A caller and its scopes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal
from urllib.parse import quote, unquote

Need = Literal["read", "write"]
Scope = tuple[str, str | None]
"""What may be done, and in which plant. None is every plant."""


class UnknownCallerError(Exception):
    """The message is for the caller, and repeats nothing of its token."""


class ForbiddenError(Exception):
    pass


class NoKeysError(Exception):
    """A token can't be judged at the moment."""


def scope_of(text: str) -> Scope | None:
    """None for one that is not ours."""
    need, _, plant = text.partition(":")
    if need in ("read", "write") and plant:
        return need, None if plant == "*" else unquote(plant)
    return (text, None) if text == "metrics" else None


@dataclass(frozen=True)
class Caller:
    name: str
    scopes: frozenset[Scope] = frozenset({("write", None)})

    @classmethod
    def scoped(cls, name: str, scopes: Iterable[str]) -> "Caller":
        return cls(name, frozenset(filter(None, map(scope_of, scopes))))

    def may(self, need: Need, plant_id: str) -> bool:
        return bool(self.scopes & {(enough, plant) for enough in (need, "write") for plant in (plant_id, None)})

    def require(self, need: Need, plant_id: str) -> None:
        if not self.may(need, plant_id):
            scope = f"{need}:{quote(plant_id[:256], safe='') or '*'}"
            raise ForbiddenError(f"{self.name} lacks the scope {scope}")

    def require_somewhere(self, need: Need) -> None:
        if not any(scope in (need, "write") for scope, _ in self.scopes):
            raise ForbiddenError(f"{self.name} has no scope to {need} any plant")

    def require_metrics(self) -> None:
        """They name every plant."""
        if not self.scopes & {("metrics", None), ("read", None), ("write", None)}:
            raise ForbiddenError(f"{self.name} lacks the scope metrics")
