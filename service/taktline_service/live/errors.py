"""Why a plant can't do what it is asked."""


class NotLiveError(Exception):
    def __init__(self, plant_id: str) -> None:
        super().__init__(f'no plant "{plant_id}" is live. Call Solve with activate first')


class StaleVersionError(Exception):
    """The plant is not as the caller expected it."""


class NotYetLiveError(Exception):
    """The plant's first activation is under way, so its events are to wait."""


def require_version(expected: int, live: int) -> None:
    """0 stands for a plant that is not live."""
    if expected == live:
        return
    if not live:
        raise StaleVersionError(f"expectedVersion: the plant is not live, so it is not at version {expected}")
    if not expected:
        raise StaleVersionError(f"expectedVersion: the plant is live already, at version {live}")
    raise StaleVersionError(f"expectedVersion: the plant is at version {live}, not {expected}")
