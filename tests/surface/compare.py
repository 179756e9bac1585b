"""Finds what a user of an earlier release would miss in a later one. Additions are free."""

import subprocess
import sys
from pathlib import Path

from testkit.service.machine import program

ROOT = Path(__file__).parents[2]
RELEASES = Path(__file__).with_name("releases")

_POSITIONAL = ("positional_only", "positional_or_keyword")
_NAMED = ("positional_or_keyword", "keyword_only")


def breaking_changes(old, new):
    """A sentence for each, between two surfaces as `describe` gives them."""
    found = []
    for label, facts in old.items():
        if label in new:
            found += [f"{label}: {change}" for change in _changes(facts, new[label])]
        else:
            found.append(f"{label}: is gone")
    return found


def _changes(old, new):
    if "choices" in new and "choices" not in old:
        yield "now takes only some values"
    for fact, was in old.items():
        now = new.get(fact)
        if fact == "parameters":
            yield from _signature_changes(was, now or [])
        elif fact == "demands":
            yield from (f"now requires {name}" for name in now if name not in was)
        elif fact == "choices" and now is None:
            continue  # it takes any value now
        elif isinstance(was, list):
            yield from (f"{each} is no longer among its {fact}" for each in was if each not in (now or []))
        elif now != was:
            yield f"its {fact} was {was}, and is {now}"


def _signature_changes(old, new):
    """Every call that bound to the old parameters must bind to the same ones among the new."""
    by_name = {parameter["name"]: parameter for parameter in new}
    for position, was in enumerate(old):
        name = was["name"]
        now = by_name.get(name)
        if was["kind"].startswith("var_"):
            if all(parameter["kind"] != was["kind"] for parameter in new):
                yield f"parameter {name} is gone"
        elif now is None:
            yield f"parameter {name} is gone"
        elif was["kind"] in _POSITIONAL and (now["kind"] not in _POSITIONAL or new.index(now) != position):
            yield f"parameter {name} has left position {position + 1}"
        elif was["kind"] in _NAMED and now["kind"] not in _NAMED:
            yield f"parameter {name} can no longer be given by name"
    required = {parameter["name"] for parameter in old if parameter["required"]}
    for parameter in new:
        if parameter["required"] and parameter["name"] not in required:
            yield f"now requires {parameter['name']}"


def buf(*arguments):
    command = [program("buf", Path(sys.executable).parent), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)
