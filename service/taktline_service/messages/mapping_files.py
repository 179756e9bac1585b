"""Reads mapping files, and finds all that is wrong with one before any message comes."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import UTC
from itertools import pairwise
from pathlib import Path
from typing import Any

import jmespath
from google.protobuf.descriptor import Descriptor
from jmespath.exceptions import JMESPathError
from jmespath.parser import ParsedResult

from taktline import Fault, InputError
from taktline.formats import read_toml
from taktline.formats.tables.dates import zone_named
from taktline.model.wording import did_you_mean, quoted
from taktline.v1 import Event
from taktline_service.messages.functions import MappingFunctions
from taktline_service.messages.mapping import MappedField, MappingRule, Mappings, MessageMapping
from taktline_service.screening import id_faults

CLOUDEVENTS = "cloudevents"
"""The webhook that needs no mapping."""
_SETTINGS: dict[str, type] = {"topics": list, "plant": str, "time_zone": str, "select": str, "rule": list}
_RULE: dict[str, type] = {"when": str, "skip": str, "event": dict, "optional": dict}
_KINDS: dict[type, str] = {list: "a list", str: "text in quotes", dict: "a table"}
_NAME = re.compile(r"[A-Za-z0-9._-]{1,249}")
_BODIES = {field.json_name for field in Event.DESCRIPTOR.oneofs_by_name["body"].fields}
_FUNCTIONS: dict[str, Any] = vars(MappingFunctions)["FUNCTION_TABLE"]


def read_mappings(location: str | None) -> Mappings:
    """A file, or all those in a folder. Raises InputError."""
    if not location:
        return {}
    path = Path(location)
    files = sorted(each for each in path.glob("*.toml") if each.name[0] != ".") if path.is_dir() else [path]
    if not files:
        raise InputError([Fault(location, "it has no mapping, which is a file that ends in .toml")])
    mappings = [read_mapping(file) for file in files]
    topics = Counter(topic for mapping in mappings for topic in set(mapping.topics))
    if shared := [topic for topic, count in topics.items() if count > 1]:
        raise InputError(Fault(location, f"two mappings name the topic {quoted(topic)}") for topic in shared)
    return {mapping.name: mapping for mapping in mappings}


def read_mapping(path: Path) -> MessageMapping:
    """Raises InputError."""
    reader = _MappingReader()
    mapping = reader.mapping(path.stem, read_toml(path))
    if reader.faults:
        raise InputError(Fault(f"{path}, {f.place}" if f.place else str(path), f.cause) for f in reader.faults)
    return mapping


class _MappingReader:
    def __init__(self) -> None:
        self.faults = list[Fault]()

    def mapping(self, name: str, document: dict[str, Any]) -> MessageMapping:
        given = self._known("", document, _SETTINGS)
        if not _NAME.fullmatch(name) or name == CLOUDEVENTS:
            self._add("", f"its name must be of letters, digits, dots, dashes and underscores, and not {CLOUDEVENTS}")
        topics = given.get("topics", [])
        if not all(isinstance(topic, str) and _NAME.fullmatch(topic) for topic in topics):
            self._add("topics", "expected the names of Kafka topics")
        zone_name = given.get("time_zone", "")
        zone = zone_named(zone_name)
        if zone_name and zone is UTC:
            self._add("time_zone", f"there is no time zone {quoted(zone_name)}")
        if "plant" in given:
            self.faults += id_faults("plant", given["plant"])
        needs_plant = bool(topics) and "plant" not in given
        rules = [self._rule(f"rule {i}", rule, needs_plant) for i, rule in enumerate(given.get("rule", ()), 1)]
        for rule in (later for rule, later in pairwise(rules) if rule.when is None and not self.faults):
            self._add(rule.place, "it is never tried, as the rule before it has no when")
        if not rules:
            self._add("", "it has no [[rule]]")
        select = self._expression("select", given["select"]) if "select" in given else None
        options = jmespath.Options(custom_functions=MappingFunctions(zone))
        return MessageMapping(name, topics, given.get("plant", ""), select, rules, options)

    def _rule(self, place: str, table: Any, needs_plant: bool) -> MappingRule:
        given = self._known(f"{place}, ", table if isinstance(table, dict) else {}, _RULE)
        when = self._expression(f"{place}, when", given["when"]) if "when" in given else None
        fields = [
            MappedField(path, expression, is_optional=part == "optional")
            for part in ("event", "optional")
            for path, expression in self._fields(place, (), given.get(part, {}), Event.DESCRIPTOR)
        ]
        if bool(given.get("skip")) == bool(given.get("event") or given.get("optional")):
            self._add(place, "it needs either [rule.event], or skip with a reason")
        elif not given.get("skip"):
            self._check_whole(place, [field.path for field in fields], given.get("event", {}), needs_plant)
        return MappingRule(place, when, fields, given.get("skip", ""))

    def _check_whole(self, place: str, paths: list[tuple[str, ...]], event: dict[str, Any], needs_plant: bool) -> None:
        for name in ("id", "time"):
            if name not in event:
                self._add(place, f"its [rule.event] has no {name}")
        if not (self.faults or any(path[0] in _BODIES for path in paths)):
            self._add(place, "its event says nothing. Give it a field such as machineDown.machine, or tick = {}")
        if needs_plant and ("plantId",) not in paths:
            self._add(place, "a record of a topic needs a plant. Give plant at the top, or plantId in the event")
        for path, count in Counter(paths).items():
            if count > 1 or any(other != path and other[: len(path)] == path for other in paths):
                self._add(f"{place}, {'.'.join(path)}", "it is given twice")

    def _fields(
        self, rule: str, outer: tuple[str, ...], table: dict[str, Any], message: Descriptor | None
    ) -> Iterator[tuple[tuple[str, ...], ParsedResult]]:
        """With no `message` they are labels, which may have any names."""
        known = {field.json_name: field for field in message.fields} if message else {}
        for name, value in table.items():
            path = (*outer, name)
            place = f"{rule}, {'.'.join(path)}"
            field = known.get(name)
            inner = field.message_type if field else None
            if message and not field:
                self._add(place, f"{message.name} has no field {quoted(name)}{did_you_mean(name, known)}")
            elif isinstance(value, str):
                if expression := self._expression(place, value):
                    yield path, expression
            elif value == {} and inner:
                yield path, jmespath.compile("`{}`")
            elif isinstance(value, dict) and inner and inner.GetOptions().map_entry:
                yield from self._fields(rule, path, value, None)
            elif isinstance(value, dict) and field and inner and not field.is_repeated:
                yield from self._fields(rule, path, value, inner)
            else:
                self._add(place, 'expected an expression in quotes, such as "name", "\'text\'" or "`1`"')

    def _expression(self, place: str, text: str) -> ParsedResult | None:
        try:
            expression = jmespath.compile(text)
            nodes = list(_nodes(expression.parsed))
        except (JMESPathError, RecursionError, ValueError, TypeError, IndexError) as error:
            column = getattr(error, "lex_position", getattr(error, "lexer_position", None))
            where = "" if column is None else f", at character {column + 1}"
            self._add(place, f"{quoted(text)} is no JMESPath expression{where}")
            return None
        for slip in filter(None, map(_likely_slip, nodes)):
            self._add(place, slip)
        calls = [(node["value"], len(node["children"])) for node in nodes if node["type"] == "function_expression"]
        for name, count in calls:
            if name not in _FUNCTIONS:
                self._add(place, f"there is no function {quoted(name)}{did_you_mean(name, _FUNCTIONS)}")
            elif count != len(wanted := _FUNCTIONS[name]["signature"]) and not wanted[-1].get("variadic"):
                self._add(place, f"{name} takes {len(wanted)}, not {count} arguments")
        return expression

    def _known(self, prefix: str, table: dict[str, Any], kinds: dict[str, type]) -> dict[str, Any]:
        known = {}
        for name, value in table.items():
            if name not in kinds:
                self._add(prefix + name, f"there is no such setting{did_you_mean(name, kinds)}")
            elif isinstance(value, kinds[name]):
                known[name] = value
            else:
                self._add(prefix + name, f"expected {_KINDS[kinds[name]]}")
        return known

    def _add(self, place: str, cause: str) -> None:
        self.faults.append(Fault(place, cause))


def _nodes(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        yield node
        for child in node["children"]:
            yield from _nodes(child)


def _likely_slip(node: dict[str, Any]) -> str:
    """JMESPath takes a bare word, or one in double quotes, for a field. A field that is missing is null."""
    if node["type"] == "field" and node["value"] in ("true", "false"):
        return f"{node['value']} is the name of a field here. For the value, write `{node['value']}`"
    other = node["children"][1] if node["type"] == "comparator" else node
    if other is not node and other["type"] == "field" and (name := other["value"]) not in ("null", "true", "false"):
        return f"this compares with a field called {quoted(name)}. For text write '{name}', and for a field @.{name}"
    return ""
