"""How answers write lists of ids, lengths and the plant's times."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from taktline.model.wording import length_text, quoted

_NAMED = 3
_HOUR = 3600
_DAY = 86_400


def listed(names: Sequence[str], most: int = _NAMED) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more


def with_noun(noun: str, names: Sequence[str], most: int = _NAMED) -> str:
    """Such as 'orders "A", "B"'."""
    return f"{noun}{'s' if names[1:most] else ''} {listed(names, most)}"


def orders_text(order: str, names: Sequence[str], most: int = _NAMED) -> str:
    """As told to one order, which may be among them."""
    others = [name for name in dict.fromkeys(names) if name != order]
    parts = ["other lots or steps of this order"] if order in names else []
    if others:
        parts.append(with_noun("order", others, most))
    return ", and ".join(parts)


def roughly(seconds: int) -> str:
    """To the minute from an hour on, and in whole hours from a day on."""
    if seconds < _DAY:
        return length_text(seconds if seconds < _HOUR else round(seconds / 60) * 60)
    days, hours = divmod(seconds // _HOUR, 24)
    return f"{days:,} d" + f" {hours} h" * (hours > 0)


def on_the_clock(time_zone: str, seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, ZoneInfo(time_zone or "UTC"))


def time_text(time_zone: str, seconds: int) -> str:
    return f"{on_the_clock(time_zone, seconds):%a %Y-%m-%d %H:%M}"
