"""A schedule as a Gantt chart in SVG, with a row for each channel, and times on the plant's clocks."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.sax.saxutils import escape

from taktline.formats._wording import crew_text, labels_text
from taktline.formats.tables.dates import zone_named
from taktline.model.calendars import shift_spans, without
from taktline.model.quantities import decimal_text, quantity_text
from taktline.model.wording import setup_word
from taktline.v1 import Machine, Operation, Problem, Product, Schedule, Setup

_WIDTH, _ROW, _TOP, _LETTER, _LONGEST_NAME = 1400, 22, 64, 6.2, 28
_MOST_FULL_LANES, _THIN_LANE = 8, 8
_GOLDEN_ANGLE = 137.5
_HOUR, _DAY = 3600, 86_400
_STEPS = (1, 5, 15, 60, 300, 900, _HOUR, 3 * _HOUR, 6 * _HOUR, 12 * _HOUR, _DAY, 2 * _DAY, 7 * _DAY, 28 * _DAY)
_STYLE = """<style>text{font:11px sans-serif;fill:#1c2733}.title{font-size:15px;font-weight:600}.grid{stroke:#d9dfe5}
.closed{fill:#d5dae0;opacity:.65;pointer-events:none}.down{fill:url(#crossed)}.setup{fill:url(#hatched)}
.blocked{fill:none;stroke:#1c2733;stroke-dasharray:2 2}
.op{stroke:#fff;stroke-width:.5}.late{stroke:#b3261e;stroke-width:1.5}
.frozen{fill:#1f6feb;opacity:.1}.now{stroke:#1f6feb;stroke-width:2}</style>
<defs><pattern id="hatched" width="4" height="4" patternUnits="userSpaceOnUse">
<path d="M0 0h4v4h-4z" fill="#fff"/><path d="M0 4l4-4" stroke="#1c2733"/></pattern>
<pattern id="crossed" width="6" height="6" patternUnits="userSpaceOnUse">
<path d="M0 6l6-6M0 0l6 6" stroke="#b3261e" stroke-width=".7"/></pattern></defs>"""
_LEGEND = {
    "setup": "Setup",
    "closed": "Closed",
    "down": "Downtime",
    "blocked": "Blocked",
    "late": "Late order",
    "frozen": "Frozen",
}


def _text(value: str) -> str:
    """XML has no way to write most control characters."""
    return escape("".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in value))


def _with(work: Operation | Setup) -> str:
    return f", by {crew_text(work)}" if work.crew else ""


def _lanes(problem: Problem, schedule: Schedule) -> tuple[dict[int, int], dict[tuple[str, int], int]]:
    """The lots of a load, or at a supplier, are drawn one below the other.

    Returns the lane of each such operation, by its place in the schedule, and how many lanes each such channel has.
    """
    shared = {machine.id for machine in problem.plant.machines if machine.outside or machine.batch_capacity}
    lane_of, free_at = dict[int, int](), defaultdict[tuple[str, int], list[int]](list)
    theirs = [(op.start_time.seconds, i, op) for i, op in enumerate(schedule.operations) if op.machine in shared]
    for start, i, op in sorted(theirs):
        lanes = free_at[op.machine, op.channel]
        lane_of[i] = next((lane for lane, free in enumerate(lanes) if free <= start), len(lanes))
        lanes[lane_of[i] : lane_of[i] + 1] = [max(op.end_time.seconds, op.leave_time.seconds)]
    return lane_of, {channel: len(lanes) for channel, lanes in free_at.items()}


class Chart:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem, self._schedule, self._zone = problem, schedule, zone_named(problem.plant.time_zone)
        channels = [(machine, n) for machine in problem.plant.machines for n in range(1, (machine.channels or 1) + 1)]
        self._lane_of, self._lanes = _lanes(problem, schedule)
        self._rows, self._bottom = dict[tuple[str, int], int](), _TOP
        for machine, n in channels:
            self._rows[machine.id, n] = self._bottom
            self._bottom += self._height((machine.id, n))
        self._names = [machine.id[:_LONGEST_NAME] + f" / {n}" * (machine.channels > 1) for machine, n in channels]
        self._left = 20 + _LETTER * max(map(len, self._names), default=0)
        starts = [op.start_time.seconds for op in schedule.operations] + [s.start_time.seconds for s in schedule.setups]
        starts += [run.start_time.seconds for op in schedule.operations for run in op.earlier_runs]
        self._first = min(starts, default=problem.start_time.seconds)
        self._last = max(
            [self._first + 1, *(max(op.end_time.seconds, op.leave_time.seconds) for op in schedule.operations)]
        )

    def svg(self) -> str:
        title = _text(f"{self._problem.plant.id or 'Schedule'}, in {self._zone} time")
        remarks = [
            f'<text x="10" y="{self._bottom + 8 + _ROW * row}">{_text(words)}</text>'
            for row, words in enumerate([*self._unplanned(), *self._shortages()], 1)
        ]
        height = self._bottom + 16 + _ROW * len(remarks)
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" role="img">'
            f"<title>{title}</title>",
            f'{_STYLE}<rect width="100%" height="100%" fill="#fff"/><text class="title" x="10" y="24">{title}</text>',
        ]
        for place, (kind, words) in enumerate(_LEGEND.items()):
            x = _WIDTH - 100 * (len(_LEGEND) - place)
            parts.append(
                f'<rect class="{kind}" fill="none" x="{x}" y="13" width="20" height="12"/>'
                f'<text x="{x + 25}" y="23">{words}</text>'
            )
        stops = (bar for machine in self._problem.plant.machines for bar in self._closed_time(machine))
        return "\n".join([*parts, *self._axes(), *self._work(), *stops, *self._now(), *remarks, "</svg>\n"])

    def _lane_height(self, channel: tuple[str, int]) -> int:
        return _ROW if self._lanes.get(channel, 1) <= _MOST_FULL_LANES else _THIN_LANE

    def _height(self, channel: tuple[str, int]) -> int:
        return self._lanes.get(channel, 1) * self._lane_height(channel)

    def _x(self, time: int) -> float:
        share = (min(max(time, self._first), self._last) - self._first) / (self._last - self._first)
        return self._left + share * (_WIDTH - 20 - self._left)

    def _bar(
        self, kind: str, y: int, start: int, end: int, hint: str = "", height: int = _ROW - 4, fill: str = "none"
    ) -> str:
        x, title = (
            self._x(start),
            f"<title>{_text(hint)}: {self._time(start)} to {self._time(end)}</title>" if hint else "",
        )
        size = f'width="{max(self._x(end) - x, 0.6):.1f}" height="{height}"'
        return f'<rect class="{kind}" fill="{fill}" x="{x:.1f}" y="{y}" {size}>{title}</rect>'

    def _time(self, time: int) -> str:
        return f"{datetime.fromtimestamp(time, self._zone):%a %Y-%m-%d %H:%M}"

    def _closed_time(self, machine: Machine) -> Iterator[str]:
        plant, whole = self._problem.plant, [(self._first, self._last)]
        y = self._rows[machine.id, 1]
        height = sum(self._height((machine.id, n)) for n in range(1, (machine.channels or 1) + 1))
        for calendar in (calendar for calendar in plant.calendars if calendar.id == machine.calendar):
            shifts = shift_spans(calendar, plant.time_zone, self._first, (self._last - self._first) // _DAY + 2)
            yield from (self._bar("closed", y, *span, height=height) for span in without(whole, shifts))
        for down in machine.downtimes:
            if (start := max(down.start_time.seconds, self._first)) < (end := min(down.end_time.seconds, self._last)):
                yield self._bar("down", y, start, end, down.id or "Downtime", height)

    def _axes(self) -> Iterator[str]:
        for name, (channel, y) in zip(self._names, self._rows.items(), strict=True):
            line = f'<path class="grid" d="M10 {y + self._height(channel)}H{_WIDTH - 20}"/>'
            yield f'<text x="10" y="{y + 15}">{_text(name)}</text>{line}'
        step = next((step for step in _STEPS if (self._last - self._first) / step <= 12), self._last - self._first)
        tick = datetime.fromtimestamp(self._first, self._zone).replace(hour=0, minute=0, second=0)
        while (time := int(tick.timestamp())) <= self._last:
            if time >= self._first:
                words = f"{tick:%a %d %b}" + f" {tick:%H:%M}" * (step < _DAY) + f":{tick:%S}" * (step < 60)
                yield f'<path class="grid" d="M{self._x(time):.1f} {_TOP - 6}V{self._bottom}"/>'
                x = min(self._x(time), _WIDTH - 60)
                yield f'<text x="{x:.1f}" y="{_TOP - 10}" text-anchor="middle">{words}</text>'
            tick += timedelta(seconds=step)

    def _work(self) -> Iterator[str]:
        dues = {order.id: order.due_time.seconds for order in self._problem.orders if order.HasField("due_time")}
        late = {
            op.order
            for op in self._schedule.operations
            if op.end_time.seconds > dues.get(op.order, op.end_time.seconds)
        }
        names = {order.id: order.id + labels_text(order) for order in self._problem.orders}
        hues = {order.id: round(place * _GOLDEN_ANGLE) % 360 for place, order in enumerate(self._problem.orders)}
        products = {product.id: product for product in self._problem.plant.products}
        measured = {order.id: products[order.product] for order in self._problem.orders if order.product in products}
        for i, op in enumerate(self._schedule.operations):
            lane, start, end = self._lane_height((op.machine, op.channel)), op.start_time.seconds, op.end_time.seconds
            y = self._rows[op.machine, op.channel] + 2 + lane * self._lane_of.get(i, 0)
            fill, hint = f"hsl({hues.get(op.order, 0)},55%,76%)", f"{names[op.order]}, lot {op.lot}, {op.step}"
            kind = "late" if op.order in late else "op"
            yield self._bar(kind, y, start, end, hint + ", paused" * op.progress.paused + _with(op), lane - 4, fill)
            for run in op.earlier_runs:
                place = self._rows[run.machine, run.channel] + 2, run.start_time.seconds, run.end_time.seconds
                made = quantity_text(run.good_quantity, measured.get(op.order, Product()))
                yield self._bar("op", *place, f"{hint}, earlier run of {made}", fill=fill)
            if op.leave_time.seconds > end:
                yield self._bar("blocked", y, end, op.leave_time.seconds, f"Blocked by {hint}", lane - 4)
            if lane == _ROW and self._x(end) - self._x(start) > _LETTER * len(op.order) + 6:
                yield f'<text x="{self._x(start) + 3:.1f}" y="{y + 13}" pointer-events="none">{_text(op.order)}</text>'
        for setup in self._schedule.setups:
            hint = f"{setup_word(setup.kind).capitalize()} {setup.family or setup.tool}{_with(setup)}"
            yield self._bar(
                "setup",
                self._rows[setup.machine, setup.channel] + 2,
                setup.start_time.seconds,
                setup.end_time.seconds,
                hint,
                self._height((setup.machine, setup.channel)) - 4,
            )

    def _unplanned(self) -> Iterator[str]:
        """A line for each lot, at its first such step."""
        firsts = {(own.order, own.lot): own for own in reversed(self._schedule.unplanned)}
        for own in reversed(firsts.values()):
            yield f"Unplanned: {own.order}, lot {own.lot}, {own.step}: {own.reason}"

    def _shortages(self) -> Iterator[str]:
        for own in self._schedule.shortages:
            needed = self._time(own.needed_time.seconds)
            yield f"Shortage: {decimal_text(own.quantity)} of {own.material}, needed {needed}"

    def _now(self) -> Iterator[str]:
        if self._schedule.HasField("as_of_time"):
            now = self._schedule.as_of_time.seconds
            yield self._bar(
                "frozen", _TOP, now, now + self._problem.policy.frozen_horizon.seconds, height=self._bottom - _TOP
            ).replace("<rect", '<rect pointer-events="none"')
            yield f'<path class="now" d="M{self._x(now):.1f} {_TOP - 4}V{self._bottom}"/>'
            yield f'<text x="{self._x(now) + 4:.1f}" y="{self._bottom + 12}">now</text>'
