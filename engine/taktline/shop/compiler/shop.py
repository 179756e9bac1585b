"""Builds a shop from a plant and the lots to be made in it."""

from dataclasses import dataclass

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.model.calendars import shift_spans
from taktline.model.objective import order_weight, weights
from taktline.model.orders import is_stopped
from taktline.model.validation import limits
from taktline.runtime.collector import collector_paused
from taktline.shop.compiler.feature_use import features_of
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.lots import Lot, Splitter
from taktline.shop.compiler.recipes import STAGE, Recipes
from taktline.shop.features import Features
from taktline.shop.rows import copied, range_edges, set_ranges, spread, table
from taktline.shop.tables import FOREVER, LINK, LOT, NONE, OPERATION, ORDER, RATE, SETUP, Shop, Weights
from taktline.v1 import Calendar, Order, Problem

_DAY, _YEAR = 86_400, 366


@dataclass(frozen=True)
class Compiled:
    """A shop, and the names of its rows."""

    shop: Shop
    floor: Floor
    recipes: Recipes
    order_names: list[str]  # of all the problem's orders
    order_places: Ints  # among them, of the shop's
    lot_numbers: Ints

    def key(self, op: int) -> tuple[str, int, str]:
        lot, step = self.shop.ops[op]["lot"], self.shop.ops[op]["step"]
        order = self.order_names[self.order_places[self.shop.lots[lot]["order"]]]
        return order, int(self.lot_numbers[lot]), self.recipes.step_names[step]


def compile_problem(problem: Problem) -> Compiled:
    """The shop for a fresh plan."""
    floor = Floor(problem)
    splitter = Splitter(floor, problem.orders)
    work = [(order, [] if is_stopped(order) else splitter.split(order, order.quantity)) for order in problem.orders]
    return compile_lots(problem, floor, Recipes(floor), work)


@collector_paused()
def compile_lots(
    problem: Problem, floor: Floor, recipes: Recipes, work: list[tuple[Order, list[Lot]]], busy_until: int = 0
) -> Compiled:
    """The shop for the lots of each of the problem's orders. Its calendars reach well beyond `busy_until`."""
    names, places = [order.id for order, _ in work], np.flatnonzero([len(lots) for _, lots in work])
    work = [(order, lots) for order, lots in work if lots]
    all_lots = [lot for _, lots in work for lot in lots]
    with recipes.lock:
        chosen = [recipes.of(route, lot) for order, lots in work for route in [recipes.route(order)] for lot in lots]
        recipe, steps, options = (
            recipes.rows.table().take(np.array(chosen, np.int64)),
            recipes.steps.table(),
            recipes.options.table(),
        )
        stages, waits, step_tools = (
            recipes.stages.table(),
            recipes.waits.table(),
            np.array(recipes.step_tools, np.int64),
        )
        known_rates, parts = dict(recipes.rates), len(recipes.parts)
    orders = _orders(work, floor.origin)
    lots = _lots(all_lots, orders, recipe)
    ops = _operations(stages, recipe, lots, orders, steps)
    links, followers = _links(waits, recipe, lots, ops)
    rates = np.zeros(len(options) if lots["max_size"].any() else 0, RATE)
    if len(rates):
        rates[list(known_rates)] = table(known_rates.values(), RATE)
    options = _at_pace(options, floor)
    channels, windows = floor.channels_and_windows(_calendar_days(floor, ops, options, busy_until))
    centers, used = floor.center_table(len(links)), steps.take(ops["step"])
    objective = weights(problem)
    shop = Shop(
        features=Features(),
        weights=Weights(*(getattr(objective, name) for name in Weights._fields)),
        now=0,
        horizon=limits.LAST_INSTANT - floor.origin,
        ops=ops,
        steps=steps,
        links=links,
        followers=followers,
        parked=np.zeros(0, np.int64),
        options=options,
        rates=rates,
        lots=lots,
        orders=orders,
        channels=channels,
        windows=windows,
        centers=centers,
        transports=floor.transport_table(),
        changeovers=floor.changeovers.lengths,
        tools=floor.tool_table(),
        step_tools=step_tools,
        copy_tools=np.repeat(np.arange(len(floor.tools)), np.diff(floor.first_copies)),
        copies=floor.copy_table(),
        planned_copies=np.full((used["last_tool"] - used["first_tool"]).sum(), NONE, np.int64),
        feeders=floor.feeder_table(),
        first_deliveries=range_edges(np.bincount(used["part"][used["part"] != NONE], minlength=parts)),
        stock=np.zeros(parts, np.int64),
        setups=np.zeros(0, SETUP),
    )
    shop = shop._replace(features=features_of(shop, floor))
    return Compiled(shop, floor, recipes, names, places, np.array([lot.number for lot in all_lots], np.int64))


def _at_pace(options: Table, floor: Floor) -> Table:
    percents = np.array([machine.pace_percent or 100 for machine in floor.plant.machines], np.int64)
    if (percents == 100).all():
        return options
    options = copied(options)
    slowed = -(-100 * options["length"] // percents[floor.channel_machines[options["channel"]]])
    options["length"] = np.minimum(slowed, FOREVER)
    return options


def _orders(work: list[tuple[Order, list[Lot]]], origin: int) -> Table:
    orders = np.zeros(len(work), ORDER)
    set_ranges(orders, "lot", np.array([len(lots) for _, lots in work], np.int64))
    orders["release"] = [max(o.release_time.seconds - origin, 0) if o.HasField("release_time") else 0 for o, _ in work]
    orders["due"] = [o.due_time.seconds - origin if o.HasField("due_time") else FOREVER for o, _ in work]
    orders["weight"] = [order_weight(order) for order, _ in work]
    return orders


def _lots(all_lots: list[Lot], orders: Table, recipe: Table) -> Table:
    lots = np.zeros(len(all_lots), LOT)
    lots["order"] = spread(orders["first_lot"], orders["last_lot"])[1]
    set_ranges(lots, "op", recipe["last_stage"] - recipe["first_stage"])
    lots["first_final"] = lots["first_op"] + recipe["first_final"]
    for name in ("size", "min_size", "max_size"):
        lots[name] = [getattr(lot, name) for lot in all_lots]
    return lots


def _operations(stages: Table, recipe: Table, lots: Table, orders: Table, steps: Table) -> Table:
    rows, owners = spread(recipe["first_stage"], recipe["last_stage"])
    ops = np.zeros(len(rows), OPERATION)
    for name in STAGE.names or ():
        ops[name] = stages[name][rows]
    ops["lot"], ops["earliest"], ops["latest"] = owners, orders["release"][lots["order"][owners]], FOREVER
    ops["first_hold"] = range_edges((steps["last_tool"] - steps["first_tool"])[ops["step"]])[:-1]
    for name in ("frozen_machine", "planned_start", "planned_machine", "departure", "first_setup"):
        ops[name] = NONE
    return ops


def _links(waits: Table, recipe: Table, lots: Table, ops: Table) -> tuple[Table, Ints]:
    rows, owners = spread(recipe["first_wait"], recipe["last_wait"])
    links = np.zeros(len(rows), LINK)
    for end in ("before", "after"):
        links[end] = waits[end][rows] + lots["first_op"][owners]
    links["stocked"], links["parked_center"] = waits["stocked"][rows], NONE
    set_ranges(ops, "link", np.bincount(links["after"], minlength=len(ops)))
    set_ranges(ops, "follower", np.bincount(links["before"], minlength=len(ops)))
    return links, np.argsort(links["before"], kind="stable")


def _calendar_days(floor: Floor, ops: Table, options: Table, busy_until: int) -> int:
    """Whole years of shifts, so that they can be cached: two more than the work could plausibly take."""
    plant = floor.plant
    if not plant.calendars:
        return 0
    share = options["length"][ops["first_option"]] / (ops["last_option"] - ops["first_option"])
    load = np.bincount(options["channel"][ops["first_option"]], share).max(initial=0)
    spans = (shift_spans(Calendar(shifts=c.shifts), plant.time_zone, floor.origin, 6) for c in plant.calendars)
    weekly = min((sum(end - start for start, end in week) for week in spans if week), default=_DAY)
    latest = max(busy_until, ops["earliest"].max(initial=0))
    ends = [down.end_time.seconds - floor.origin for machine in plant.machines for down in machine.downtimes]
    latest = max([latest, *(end for end in ends if end <= latest + limits.MAX_LENGTH)])
    ways = max((way.duration.seconds for way in plant.transports), default=0)
    needed = latest + ops["tail"].max(initial=0) + ways + 3 * load * 7 * _DAY / weekly
    return _YEAR * min(2 + round(needed / _DAY / _YEAR), 2 * limits.HORIZON_YEARS)
