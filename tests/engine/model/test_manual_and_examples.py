import re
from pathlib import Path

import pytest

from taktline import v1
from taktline.formats import parse_json, read_events, read_problem
from taktline.model.validation import limits, validate, validate_events

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "modelling.md").read_text(encoding="utf-8")
PEOPLE = (ROOT / "docs" / "people-and-material.md").read_text(encoding="utf-8")
EVENTS = (ROOT / "docs" / "events.md").read_text(encoding="utf-8")
FRAGMENTS = re.findall(r"^```json ?(\w*)\n(.*?)^```", PAGE + PEOPLE, re.MULTILINE | re.DOTALL)
FRAGMENTS += [("Event", line) for line in EVENTS.splitlines() if line.startswith('{"id"')]


@pytest.mark.parametrize(("message", "text"), FRAGMENTS, ids=[message for message, _ in FRAGMENTS])
def test_the_manuals_fragments_can_be_copied(message, text):
    """Each reads as the message that its fence names, and whole plants and problems are valid too."""
    fragment = parse_json(text, getattr(v1, message))
    if isinstance(fragment, v1.Plant):
        fragment = v1.Problem(plant=fragment, start_time={"seconds": 0})
    assert fragment.ByteSize()
    assert not isinstance(fragment, v1.Problem) or validate(fragment) == []


def test_the_manual_states_the_limits_in_force():
    """Changing a limit means changing the page."""
    for count in (limits.MAX_OPERATIONS, limits.MAX_CHANNELS, limits.MAX_TOOL_COPIES, limits.MAX_CREW):
        assert f"| {count:,} |" in PAGE
    for years in (limits.MAX_LENGTH_YEARS, limits.HORIZON_YEARS):
        assert f"| {years} years |" in PAGE


@pytest.mark.parametrize("plant", ["refrigerators", "radiators", "pans", "flow-line", "weaving"])
def test_each_example_is_valid(plant):
    """A newcomer can start from any of them."""
    assert validate(read_problem(ROOT / "examples" / f"{plant}.json")) == []


def test_the_example_events_fit_the_radiator_plant():
    """All four kinds are shown."""
    events = read_events(ROOT / "examples" / "radiators-events.jsonl")
    assert len({event.WhichOneof("body") for event in events}) == 4
    assert validate_events(read_problem(ROOT / "examples" / "radiators.json"), v1.Schedule(), events) == []
