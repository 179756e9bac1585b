"""Which of the model's rules a problem uses, so that a method can refuse them by name."""

from collections.abc import Iterator
from enum import Enum

import numpy as np

from taktline.jit.arrays import Ints
from taktline.model.wording import quoted
from taktline.shop.compiler.shop import Compiled
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, NONE


class Feature(Enum):
    ROUTES = "routes of several steps"
    BRANCHES = "routes that branch or meet"
    RELEASES = "release times"
    CLOSED_TIME = "shifts or downtimes"
    CAROUSELS = "carousels"
    CHANGEOVERS = "changeovers"
    MAX_RUNS = "maximum runs"
    HELD_TOOLS = "tools"
    FITTED_TOOLS = "tools that are mounted"
    OUTAGES = "tool copies out of service"
    MIN_WAITS = "minimum waits"
    MAX_WAITS = "maximum waits"
    TRANSPORTS = "transport times"
    BUFFERS = "finite buffers"
    PARTS = "interchangeable parts"
    LINES = "lines"
    FEEDERS = "feeders"
    FREE_LOTS = "lots whose size the solver chooses"
    INSTANT_STEPS = "steps that take no time"
    OTHER_TERMS = "an objective other than the makespan"


def misfits(compiled: Compiled, refused: set[Feature]) -> list[str]:
    """Those of the features that the problem has, each with an example."""
    return [f"it has {feature.value} ({example})" for feature, example in _features(compiled) if feature in refused]


def _features(compiled: Compiled) -> Iterator[tuple[Feature, str]]:
    shop, ops = compiled.shop, compiled.shop.ops
    examples = np.unique(ops["first_option"], return_index=True)[1]
    rows, owners = spread(ops["first_option"][examples], ops["last_option"][examples])
    for feature, marks in _of_operations(compiled).items():
        if marks.any():
            order, _, step = compiled.key(int(marks.argmax()))
            yield feature, f"step {quoted(step)} of order {quoted(order)}"
    if (instant := shop.options["length"][rows] == 0).any():
        yield Feature.INSTANT_STEPS, f"step {quoted(compiled.key(examples[owners[instant.argmax()]])[2])}"
    used = np.unique(shop.options["channel"][rows])
    for feature, marks in _of_channels(compiled).items():
        if marks[used].any():
            yield feature, f"machine {quoted(compiled.floor.machine_of(used[marks[used].argmax()]).id)}"
    if (out := shop.copies["back_at"] > 0).any():
        yield Feature.OUTAGES, f"tool {quoted(compiled.floor.copy_names[out.argmax()][0])}"
    if terms := _other_terms(compiled):
        yield Feature.OTHER_TERMS, ", ".join(terms)


def _of_operations(compiled: Compiled) -> dict[Feature, Ints]:
    shop, ops = compiled.shop, compiled.shop.ops
    steps, links = shop.steps.take(ops["step"]), ops["last_link"] - ops["first_link"]
    is_first = shop.lots["first_op"][ops["lot"]] == np.arange(len(ops))
    awaits = np.bincount(shop.links["after"], shop.links["stocked"] == 0, len(ops)) > 0
    return {
        Feature.ROUTES: ~is_first,
        Feature.BRANCHES: (links != ~is_first) | (ops["last_follower"] - ops["first_follower"] > 1),
        Feature.RELEASES: ops["earliest"] > 0,
        Feature.MAX_RUNS: steps["max_run"] < FOREVER,
        Feature.HELD_TOOLS: steps["last_tool"] - steps["first_tool"] > steps["fitted_tools"],
        Feature.FITTED_TOOLS: steps["fitted_tools"] > 0,
        Feature.MIN_WAITS: awaits & (steps["min_wait"] > 0),
        Feature.MAX_WAITS: awaits & (steps["max_wait"] < FOREVER),
        Feature.PARTS: steps["part"] != NONE,
        Feature.FEEDERS: steps["feeder"] != NONE,
        Feature.FREE_LOTS: shop.lots["max_size"][ops["lot"]] > 0,
    }


def _of_channels(compiled: Compiled) -> dict[Feature, Ints]:
    shop, floor, channels = compiled.shop, compiled.floor, compiled.shop.channels
    tables = [floor.changeovers.tables[machine.changeover_table] for machine in floor.plant.machines]
    arrivals = shop.transports.max(axis=0) > 0 if shop.rules.transports else np.zeros(len(shop.centers), bool)
    return {
        Feature.CLOSED_TIME: channels["first_window"] < channels["last_window"],
        Feature.CAROUSELS: channels["carousel"] != 0,
        Feature.CHANGEOVERS: np.array([bool(t.renewal or t.lengths.any()) for t in tables])[channels["machine"]],
        Feature.TRANSPORTS: arrivals[channels["center"]],
        Feature.BUFFERS: shop.centers["capacity"][channels["center"]] < FOREVER,
        Feature.LINES: channels["line"] != NONE,
    }


def _other_terms(compiled: Compiled) -> list[str]:
    """Those that can count in a fresh plan. With none and no makespan, that says so."""
    weights, is_dated = compiled.shop.weights, (compiled.shop.orders["due"] < FOREVER).any()
    terms = {"flowTime": weights.flow_time, "setupTime": weights.setup_time, "processingTime": weights.processing_time}
    if is_dated:
        terms |= {"maxLateness": weights.max_lateness, "tardiness": weights.tardiness}
        terms |= {"unitTardiness": weights.unit_tardiness, "lateOrders": weights.late_orders}
    return [name for name, weight in terms.items() if weight] or ([] if weights.makespan else ["it counts nothing"])
