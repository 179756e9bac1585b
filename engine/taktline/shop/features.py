"""The one list of what a problem can use: its rules, and the kind of its objective.

A shop says which features it has, and whatever can't keep them all says which it supports. A new feature is False in
every such declaration, so nothing takes a problem that has it until it is taught to.
"""

from typing import Annotated, NamedTuple, get_type_hints


class Features(NamedTuple):
    """Each has the words in which a refusal names it."""

    routes: Annotated[bool, "routes of several steps"] = False
    branches: Annotated[bool, "routes that branch or meet"] = False
    releases: Annotated[bool, "release times"] = False
    max_runs: Annotated[bool, "maximum runs"] = False
    held_tools: Annotated[bool, "tools"] = False
    fitted_tools: Annotated[bool, "tools that are mounted"] = False
    min_waits: Annotated[bool, "minimum waits"] = False
    max_waits: Annotated[bool, "maximum waits"] = False
    parts: Annotated[bool, "interchangeable parts"] = False
    feeders: Annotated[bool, "feeders"] = False
    free_lots: Annotated[bool, "lots whose size the solver chooses"] = False
    instant_steps: Annotated[bool, "steps that take no time"] = False
    closed_time: Annotated[bool, "shifts or downtimes"] = False
    carousels: Annotated[bool, "carousels"] = False
    changeovers: Annotated[bool, "changeovers"] = False
    transports: Annotated[bool, "transport times"] = False
    buffers: Annotated[bool, "finite buffers"] = False
    lines: Annotated[bool, "lines"] = False
    outages: Annotated[bool, "tool copies out of service"] = False
    later_outages: Annotated[bool, "tool outages that begin later"] = False
    crews: Annotated[bool, "steps that need workers"] = False
    setup_crews: Annotated[bool, "setups that need workers"] = False
    route_setups: Annotated[bool, "setup times on the route"] = False
    materials: Annotated[bool, "material"] = False
    sequels: Annotated[bool, "orders that come after others"] = False
    loads: Annotated[bool, "machines that take loads"] = False
    outside: Annotated[bool, "outside work"] = False
    overlaps: Annotated[bool, "steps that overlap"] = False
    decimals: Annotated[bool, "unit tardiness of products with decimals"] = False
    just_in_time: Annotated[bool, "just in time"] = False
    other_objective: Annotated[bool, "an objective other than the makespan"] = False
    past: Annotated[bool, "work that has started or is frozen"] = False


WORDS: dict[str, str] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(Features, include_extras=True).items()
}


def unsupported(supported: Features, used: Features) -> list[str]:
    """The names of the features that are used and not supported."""
    return [name for name in Features._fields if getattr(used, name) and not getattr(supported, name)]


def supports(supported: Features, used: Features) -> bool:
    return not unsupported(supported, used)
