"""Why a plant can't do what it is asked."""

from taktline_service.store import Live


class NotLiveError(Exception):
    def __init__(self, plant_id: str) -> None:
        super().__init__(f'no plant "{plant_id}" is live. Call Solve with activate first')


class StaleVersionError(Exception):
    """The plant is not as the caller expected it."""


class NotYetLiveError(Exception):
    """The plant's first activation is under way, so its events are to wait."""


def require_live(plant_id: str, live: Live | None, expected_version: int = 0) -> Live:
    """An `expected_version` of 0 takes any."""
    if not live:
        raise NotLiveError(plant_id)
    if expected_version:
        require_version(expected_version, live.version)
    return live


def require_version(expected: int, live: int) -> None:
    """0 stands for a plant that is not live."""
    if expected == live:
        return
    if not live:
        raise StaleVersionError(f"expectedVersion: the plant is not live, so it is not at version {expected}")
    if not expected:
        raise StaleVersionError(f"expectedVersion: the plant is live already, at version {live}")
    raise StaleVersionError(f"expectedVersion: the plant is at version {live}, not {expected}")
