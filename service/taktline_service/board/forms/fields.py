"""What a planner has typed into one form. A field that can't be used is refused in their words."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any, TypeVar

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.answers import on_the_clock
from taktline.formats import read_quantity
from taktline.formats.tables import dates, numbers, texts
from taktline.formats.tables.grids import tidied
from taktline.model.times import NANOS
from taktline.model.wording import did_you_mean, quoted
from taktline.v1 import Product
from taktline_service.live.headlines import time_words

Entry = TypeVar("Entry")
_YEARS_AHEAD = 10
_DECIMAL_MARK = "."
"""As the page writes numbers. It holds for digits that don't show their own."""


class FormError(Exception):
    """`change` is the form's place among those of its trial, if the fault is of one. `field` may be empty."""

    def __init__(self, change: int | None, field: str, text: str) -> None:
        super().__init__(text)
        self.change = change
        self.field = field


class FormFields:
    def __init__(self, index: int, values: Mapping[str, Any], time_zone: str, now: int) -> None:
        self.values = values
        self._index = index
        self._time_zone = time_zone
        self._now = now

    def refusal(self, field: str, text: str) -> FormError:
        return FormError(self._index, field, text)

    def past(self, field: str) -> FormError:
        clock = on_the_clock(self._time_zone, self._now)
        return self.refusal(field, f"That has passed. It is {clock:%a} {clock.day} {clock:%b %Y, %H:%M} in the plant.")

    def _require_near(self, field: str, seconds: int) -> None:
        if abs(seconds - self._now) > _YEARS_AHEAD * 365 * 86_400:
            raise self.refusal(field, f"That is over {_YEARS_AHEAD} years away. Check the year.")

    def words_for(self, time: int) -> str:
        return time_words(self._time_zone, self._now, time)

    def text(self, field: str, is_needed: bool = True) -> str:
        """Without what can't be seen at its ends."""
        value = self.values.get(field)
        text = ""
        with suppress(UnicodeError):
            text = str(tidied(value.encode().decode()) or "") if isinstance(value, str) else ""
        if is_needed and not text:
            raise self.refusal(field, "Fill this in.")
        return text

    def new_id(self, field: str) -> str:
        return texts.as_it_looks(self.text(field))

    def one_of(self, field: str, noun: str, known: Mapping[str, Entry]) -> Entry:
        """An id that really has spaces at its ends is found too."""
        name = self.new_id(field)
        for spelling in (self.values[field], name):
            if spelling in known:
                return known[spelling]
        raise self.refusal(field, f"There is no {noun} {quoted(name)}{did_you_mean(name, known) or '.'}")

    def several_of(self, field: str, noun: str, known: Mapping[str, object]) -> list[str]:
        names = self.values.get(field) or []
        if not (isinstance(names, list) and all(isinstance(name, str) and name in known for name in names)):
            raise self.refusal(field, f"One of these is no {noun} any more.")
        return names

    def time(self, field: str, is_needed: bool = False, may_be_past: bool = False) -> Timestamp | None:
        """By the plant's clocks, unless it has an offset."""
        if not (text := self.text(field, is_needed)):
            return None
        try:
            seconds = dates.instant(text, None, dates.zone_named(self._time_zone)) // NANOS
        except ValueError:
            raise self.refusal(field, "Give a date and a time.") from None
        self._require_near(field, seconds)
        if seconds < self._now - self._now % 60 and not may_be_past:
            raise self.past(field)
        return Timestamp(seconds=seconds if may_be_past else max(seconds, self._now))

    def end(self, field: str, start: Timestamp | None = None, is_needed: bool = False) -> Timestamp | None:
        end, first = self.time(field, is_needed), start.seconds if start else self._now
        if end and end.seconds <= first:
            raise self.refusal(field, f"This must be after {self.words_for(first)}.")
        return end

    def day(self, field: str) -> date:
        try:
            day = dates.day(self.text(field), None)
        except ValueError:
            raise self.refusal(field, "Give a date.") from None
        self._require_near(field, (day - date(1970, 1, 1)).days * 86_400)
        return day

    def clock(self, field: str) -> str:
        try:
            return dates.clock(self.text(field))
        except ValueError:
            raise self.refusal(field, "Give a time of day.") from None

    def quantity(self, field: str, product: Product) -> int:
        try:
            count = read_quantity(self.text(field), product, _DECIMAL_MARK)
        except ValueError as error:
            raise self.refusal(field, sentence(str(error))) from None
        if count < 1:
            raise self.refusal(field, "This must be more than 0.")
        return count

    def amount(self, field: str) -> float:
        try:
            amount = numbers.number(self.text(field), _DECIMAL_MARK)
        except ValueError as error:
            raise self.refusal(field, sentence(str(error))) from None
        if not 0 < amount < 2**63:
            raise self.refusal(field, "This must be more than 0.")
        return float(amount)


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (not text.endswith((".", "?")))
