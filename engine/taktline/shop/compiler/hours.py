"""The working time of machines and workers, as spans and as a shop's windows."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.model.calendars import Span, shift_spans, without
from taktline.shop.tables import FOREVER, WINDOW
from taktline.v1 import Calendar, Machine, Worker


def stops_of(owner: Machine | Worker) -> tuple[Span, ...]:
    """Its downtimes or absences, in seconds since the epoch."""
    stops = owner.downtimes if isinstance(owner, Machine) else owner.absences
    return tuple((stop.start_time.seconds, stop.end_time.seconds) for stop in stops)


@lru_cache(maxsize=64)
def shifts(calendar: bytes | None, time_zone: str, origin: int, days: int) -> Ints:
    """Rows of start and end, from the origin on."""
    spans: Sequence[Span] = [(origin, origin + FOREVER)]
    if calendar is not None:
        spans = without(shift_spans(Calendar.FromString(calendar), time_zone, origin, days), [(-FOREVER, origin)])
    return np.array(spans, np.int64).reshape(-1, 2)


def without_stops(spans: Ints, stops: Sequence[Span]) -> Ints:
    """Looks only at the spans among the stops, as a calendar covers years."""
    if not stops:
        return spans
    first = np.searchsorted(spans[:, 1], min(start for start, _ in stops))
    last = max(first, np.searchsorted(spans[:, 0], max(end for _, end in stops)))
    among = np.array(without(spans[first:last].tolist(), stops), np.int64).reshape(-1, 2)
    return np.concatenate([spans[:first], among, spans[last:]])


def as_windows(spans: Ints) -> Table:
    """With one more that opens FOREVER."""
    windows = np.zeros(len(spans) + 1, WINDOW)
    windows["start"], windows["end"] = np.append(spans[:, 0], FOREVER), np.append(spans[:, 1], 64 * FOREVER)
    windows["worked"][1:] = np.cumsum(spans[:, 1] - spans[:, 0])
    return windows


def pace_of(windows: Table) -> int:
    """The mean time between them."""
    return int(windows["start"][-2]) // max(len(windows) - 2, 1) + 1 if len(windows) > 1 else 1
