"""Turns a foreign message into events, by rules whose expressions are JMESPath."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from jmespath import Options
from jmespath.parser import ParsedResult

from taktline import Fault, InputError
from taktline.model.wording import quoted
from taktline.v1 import Event
from taktline_service.messages.decoding import event_of_value
from taktline_service.text import clipped

_CAUSE_BYTES = 300


class MappedField(NamedTuple):
    path: tuple[str, ...]
    expression: ParsedResult
    is_optional: bool


@dataclass(frozen=True)
class MappingRule:
    """It makes an event of its fields, or else gives the reason to skip the item."""

    place: str
    when: ParsedResult | None
    fields: Sequence[MappedField]
    skip: str


@dataclass
class Mapped:
    events: list[Event] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    """The reason for each item that was skipped."""


@dataclass(frozen=True)
class MessageMapping:
    name: str
    topics: Sequence[str]
    plant_id: str
    select: ParsedResult | None
    rules: Sequence[MappingRule]
    options: Options

    def applied(self, message: Any) -> Mapped:
        """Raises InputError unless every item of the message can be mapped."""
        selected = self._value(self.select, message, "select") if self.select else message
        if selected is None and message is not None:
            raise InputError([Fault("select", "it finds nothing in the message")])
        mapped = Mapped()
        for i, item in enumerate(selected if isinstance(selected, list) else [selected]):
            try:
                rule = self._rule_for(item)
                if rule.skip:
                    mapped.skipped.append(rule.skip)
                else:
                    mapped.events.append(self._event(rule, item))
            except InputError as error:
                where = f"item {i + 1}, " if isinstance(selected, list) else ""
                raise InputError(Fault(where + fault.place, fault.cause) for fault in error.faults) from None
        return mapped

    def _rule_for(self, item: Any) -> MappingRule:
        for rule in self.rules:
            if rule.when is None or _is_true(self._value(rule.when, item, f"{rule.place}, when")):
                return rule
        raise InputError([Fault(f"mapping {quoted(self.name)}", "none of its rules fits")])

    def _event(self, rule: MappingRule, item: Any) -> Event:
        fields: dict[str, Any] = {}
        faults = list[Fault]()
        for path, expression, is_optional in rule.fields:
            place = f"{rule.place}, {'.'.join(path)}"
            if (value := self._value(expression, item, place)) is not None:
                _put(fields, path, value)
            elif not is_optional:
                faults.append(Fault(place, f"{quoted(expression.expression)} finds nothing in the message"))
        if faults:
            raise InputError(faults)
        try:
            event = event_of_value(fields)
        except InputError as error:
            raise InputError(Fault(f"{rule.place}, {f.place}", f.cause) for f in error.faults) from None
        if not event.WhichOneof("body"):
            raise InputError([Fault(rule.place, "its event says nothing, as none of its optional fields is found")])
        return event

    def _value(self, expression: ParsedResult, item: Any, place: str) -> Any:
        try:
            return expression.search(item, self.options)
        except (ValueError, TypeError, ArithmeticError, LookupError, RecursionError) as error:
            cause = "a number or a time is out of range" if isinstance(error, ArithmeticError) else str(error)
            cause = "it compares text with a number" if "not supported between" in cause else cause
            raise InputError([Fault(place, clipped(cause, _CAUSE_BYTES))]) from None


Mappings = Mapping[str, MessageMapping]
"""By name."""


def _is_true(value: Any) -> bool:
    """As JMESPath has it, for which 0 is true."""
    return not (value is None or value is False or value in ("", [], {}))


def _put(fields: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    for name in path[:-1]:
        fields = fields.setdefault(name, {})
    fields[path[-1]] = value
