"""Operations take their working time, and hold their channels."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np
from ortools.sat.python.cp_model import LinearExprT

from taktline.methods.exact.cp_sat.frame import Frame, Number

Worked = dict[tuple[int, int], tuple[Number, Number]]
"""By operation and channel: the channel's working time until the start, and until the lot leaves."""


def take_time(frame: Frame) -> Worked:
    shop, worked = frame.shop, Worked()
    hours = [first if first < last else -1 for first, last in shop.channels[["first_window", "last_window"]].tolist()]
    clocks = {hours[channel]: _Clock(frame, channel) for channel in range(len(hours)) if hours[channel] >= 0}
    for op, options in enumerate(frame.options):
        start, end, leave = frame.starts[op], frame.ends[op], frame.leaves[op]
        is_unbroken, lengths = shop.steps["uninterruptible"][shop.ops["step"][op]], []
        for group, present in frame.places(op, hours).items():
            began, ended, left = clocks[group].worked(op, present) if group in clocks else (start, end, leave)
            for channel, (option, taken) in ((c, own) for c, own in options.items() if hours[c] == group):
                length, worked[op, channel] = int(shop.options["length"][option]), (began, left)
                frame.model.add(ended.var == began.var + length).only_enforce_if(taken.var)
                if group in clocks and is_unbroken:
                    frame.model.add(end.var == start.var + length).only_enforce_if(taken.var)
                size: LinearExprT = length
                if leave is not end or (group in clocks and not is_unbroken):
                    size = frame.held[op].var
                frame.on_channel[channel].append(
                    frame.model.new_optional_interval_var(start.var, size, leave.var, taken.var, "")
                )
                lengths.append(length)
        frame.model.add(end.var >= start.var + min(lengths))
    return worked


class _Clock:
    """A channel's windows up to the horizon, and one beyond it."""

    def __init__(self, frame: Frame, channel: int) -> None:
        self._frame, self._beyond = frame, frame.horizon + 1
        windows = frame.shop.windows[slice(*frame.shop.channels[["first_window", "last_window"]][channel].tolist())]
        windows = windows[windows["start"] < frame.horizon]
        ends = np.minimum(windows["end"], frame.horizon)
        self._starts, self._ends = [*windows["start"].tolist(), self._beyond], [*ends.tolist(), self._beyond + 1]
        self._closed = [
            *(windows["start"] - windows["worked"]).tolist(),
            self._beyond - int((ends - windows["start"]).sum()),
        ]

    def worked(self, op: int, present: Number) -> Iterator[Number]:
        """Until its start, its end and its leaving. A start has a working second after it, and an end one before it."""
        frame, model = self._frame, self._frame.model
        for time, margins in ((frame.starts[op], (0, 1)), (frame.ends[op], (1, 0))):
            instant, worked = self._instant(time.hint if present.hint else self._beyond + margins[0], *margins)
            model.add(instant.var == time.var).only_enforce_if(present.var)
            yield worked
        if frame.leaves[op] is not frame.ends[op]:
            instant, worked = self._instant(frame.leaves[op].hint, 0, 0)
            model.add(instant.var >= frame.leaves[op].var)
        yield worked

    def _instant(self, hint: int, after_opening: int, before_closing: int) -> tuple[Number, Number]:
        frame, model, most = self._frame, self._frame.model, self._beyond + 1
        window = frame.number(0, len(self._starts) - 1, bisect_left(self._ends, hint + before_closing))
        opens, closes, closed = (self._of(window, values) for values in (self._starts, self._ends, self._closed))
        instant = frame.number(0, most, max(hint, opens.hint))
        worked = frame.number(0, most, instant.hint - closed.hint)
        model.add(instant.var >= opens.var + after_opening)
        model.add(instant.var <= closes.var - before_closing)
        model.add(worked.var == instant.var - closed.var)
        return instant, worked

    def _of(self, window: Number, values: list[int]) -> Number:
        value = self._frame.number(min(values), max(values), values[window.hint])
        self._frame.model.add_element(window.var, values, value.var)
        return value
