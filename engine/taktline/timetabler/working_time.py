"""Shifts and downtimes: work pauses over closed time, and begins and ends with a working second."""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import FOREVER, Shop

_WINDOWS_TRIED = 32


@inlined
def _window_after(shop: Shop, channel: int, time: int) -> int:
    """The first window that ends after `time`. Every channel's last window opens FOREVER."""
    row = shop.channels[channel]
    return window_among(shop, row.first_window, row.last_window, row.pace, time)


@inlined
def window_among(shop: Shop, first: int, last: int, pace: int, time: int) -> int:
    """The first that ends after `time`, among the windows of a channel or a worker."""
    low, high = first, last - 1
    guess = min(low + max(time, 0) // pace, high)  # shifts are regular
    if guess - 2 >= low and shop.windows[guess - 2].end <= time:
        low = guess - 1
    if guess + 2 < high and shop.windows[guess + 2].end > time:
        high = guess + 2
    while low < high:
        middle = (low + high) >> 1
        if shop.windows[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return int(low)


@inlined
def always_open(shop: Shop, channel: int) -> bool:
    return bool(shop.channels[channel].first_window == shop.channels[channel].last_window)


@kernel
def worked_until(shop: Shop, channel: int, time: int) -> int:
    if always_open(shop, channel):
        return time
    window = shop.windows[_window_after(shop, channel, time)]
    return int(window.worked + max(0, time - window.start))


@kernel
def working_second(shop: Shop, channel: int, worked: int) -> int:
    """When the working second begins that has this much working time before it."""
    if always_open(shop, channel):
        return worked
    low, high = shop.channels[channel].first_window, shop.channels[channel].last_window - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if shop.windows[middle].worked <= worked:
            low = middle
        else:
            high = middle - 1
    return int(shop.windows[low].start + worked - shop.windows[low].worked)


@kernel
def closing_time(shop: Shop, channel: int, time: int) -> int:
    """When the working time ends that `time` is in or before."""
    return 4 * FOREVER if always_open(shop, channel) else int(shop.windows[_window_after(shop, channel, time)].end)


@inlined
def working_span(shop: Shop, channel: int, earliest: int, length: int, unbroken: bool) -> tuple[int, int]:
    """The first start and end from `earliest` that hold this much work."""
    if length == 0 or always_open(shop, channel):
        return earliest, earliest + length
    windows, last = shop.windows, shop.channels[channel].last_window - 1
    i = _window_after(shop, channel, earliest)
    while unbroken and i < last and windows[i].end - max(earliest, windows[i].start) < length:
        i += 1
    start = max(earliest, windows[i].start)
    done = windows[i].worked + start - windows[i].start + length
    while i < last and windows[i + 1].worked < done:
        i += 1
    return start, windows[i].start + done - windows[i].worked


@kernel
def start_to_end_by(shop: Shop, channel: int, end: int, length: int) -> int:
    """The earliest start from which this much work ends at `end` or later."""
    if length == 0:
        return end
    return working_second(shop, channel, max(0, worked_until(shop, channel, end - 1) - length + 1))


@inlined
def _back_from(shop: Shop, channel: int, end: int, length: int) -> int:
    worked = (worked_until(shop, channel, end) if end > 0 else end) - length
    return working_second(shop, channel, worked) if worked >= 0 else worked


@kernel
def latest_start(shop: Shop, channel: int, end: int, length: int, unbroken: int) -> int:
    """The last start from which this much work ends by `end`. It is negative if there is none."""
    if end >= FOREVER or length == 0:
        return end
    start = _back_from(shop, channel, end, length)
    for _ in range(_WINDOWS_TRIED if unbroken else 0):
        if not 0 <= start < FOREVER or start + length <= closing_time(shop, channel, start):
            break
        start = _back_from(shop, channel, closing_time(shop, channel, start), length)
    return start
