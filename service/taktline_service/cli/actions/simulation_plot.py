"""The plot of `taktline simulate`."""

import math
from collections.abc import Sequence
from itertools import cycle, groupby

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from taktline.simulation import PolicyResults
from taktline_service.cli.actions.simulation_report import (
    DISTURBED,
    MEASURES,
    TARDINESS,
    caption,
    label,
    label_without_calm,
)

_WIDTH, _TRADE_OFF_HEIGHT = 14, 6
"""In inches."""
_COLOURS = {"wait": "#6b7280", "repair": "#c2570c", "reoptimise": "#08519c", "afresh": "#1c2733"}
_MARKERS = {"wait": "s", "repair": "o", "reoptimise": "o", "afresh": "D"}
_DASHES = "-", "--", ":", "-."
_CLOSE = 0.03
"""As a share of the axes: points that are closer share a label."""


def plot(trials: Sequence[PolicyResults]) -> Figure:
    """Each figure of the table as bars. Above them, if several values of calm were tried, what each costs."""
    heights = [1 + 0.36 * len(trials)]
    if has_calms := len({trial.calm for trial in trials} - {None}) > 1:
        heights.insert(0, _TRADE_OFF_HEIGHT)
    page = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    parts = page.subfigures(len(heights), 1, squeeze=False, height_ratios=heights, hspace=0.04)[:, 0]
    if has_calms:
        _draw_trade_off(parts[0].subplots(), trials)
    _draw_bars(parts[-1], trials)
    return page


def _draw_trade_off(axes: Axes, trials: Sequence[PolicyResults]) -> None:
    """A line for each policy, horizon and slack, through its values of calm."""
    axes.set_title("Tardiness against disturbed work, for each calm", loc="left", fontsize=14, pad=12)
    axes.set_xlabel("Operations disturbed, over all versions of the schedule")
    axes.set_ylabel(TARDINESS.title)
    axes.set_xlim(0, 1.06 * max(1, *map(DISTURBED.mean, trials)))
    axes.set_ylim(0, 1.12 * max(1, *map(TARDINESS.mean, trials)))
    axes.grid(color="#e5e9ed")
    _tidy(axes)
    settings = dict.fromkeys((trial.horizon, trial.slack) for trial in trials if trial.horizon is not None)
    dashes = dict(zip(settings, cycle(_DASHES)))
    for name, group in groupby(trials, label_without_calm):
        line = list(group)
        policy, horizon = line[0].policy, line[0].horizon
        axes.plot(
            *zip(*map(_point, line), strict=True),
            label=name,
            color=_COLOURS[policy],
            marker=_MARKERS[policy],
            linestyle="" if horizon is None else dashes[horizon, line[0].slack],
            clip_on=False,
        )
        if horizon is not None:
            _label_points(axes, line)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, handlelength=3)


def _point(trial: PolicyResults) -> tuple[float, float]:
    return DISTURBED.mean(trial), TARDINESS.mean(trial)


def _label_points(axes: Axes, line: Sequence[PolicyResults]) -> None:
    groups = dict[tuple[float, float], list[str]]()
    for trial in line:
        place = axes.transLimits.transform(_point(trial))
        close = (point for point in groups if math.dist(axes.transLimits.transform(point), place) < _CLOSE)
        groups.setdefault(next(close, _point(trial)), []).append(f"{trial.calm:g}")
    policy = line[0].policy
    offset = (6, 6) if policy == "repair" else (6, -14)  # the two policies may give the same point
    for point, calms in groups.items():
        axes.annotate(f"calm {', '.join(calms)}", point, offset, textcoords="offset points", color=_COLOURS[policy])


def _draw_bars(part: SubFigure, trials: Sequence[PolicyResults]) -> None:
    for axes, measure in zip(part.subplots(1, len(MEASURES), sharey=True), MEASURES, strict=True):
        for row, trial in enumerate(trials):
            values = measure.by_seed(trial)
            axes.barh(row, measure.mean(trial), height=0.6, color="#9ecae1")
            axes.plot(values, [row] * len(values), "o", color="#08306b", markersize=3, clip_on=False)
        axes.set_title(measure.title, loc="left", fontsize=11)
        axes.set_yticks(range(len(trials)), [label(trial) for trial in trials])
        axes.set(ylim=(len(trials) - 0.5, -0.5), xlim=(0, max(axes.get_xlim()[1], 1)))
        axes.xaxis.set_major_locator(MaxNLocator(3))
        _tidy(axes)
    part.supxlabel(f"{caption(trials)} Each dot on a bar is a seed.", fontsize=9)


def _tidy(axes: Axes) -> None:
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.spines[["top", "right"]].set_visible(False)
