"""Builds a shop from a plant and the lots to be made in it."""

from dataclasses import dataclass, replace

import numpy as np

from taktline.jit.arrays import Floats, Ints, Table
from taktline.model.objective import order_weight, weights
from taktline.model.orders import is_stopped
from taktline.model.policy import just_in_time, slack
from taktline.model.validation import limits
from taktline.runtime.collector import collector_paused
from taktline.shop.compiler.feature_use import features_of
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.loads import with_loads
from taktline.shop.compiler.lots import Lot, Splitter
from taktline.shop.compiler.materials import with_materials
from taktline.shop.compiler.reach import calendar_days
from taktline.shop.compiler.recipes import STAGE, Recipes
from taktline.shop.features import Features
from taktline.shop.rows import copied, numbered, range_edges, set_ranges, spread, table
from taktline.shop.tables import (
    FOREVER,
    HEAD,
    LINK,
    LOT,
    MATERIAL,
    NONE,
    OPERATION,
    ORDER,
    PLANNED_STINT,
    RATE,
    SETUP,
    SUPPLY,
    USE,
    Shop,
    Weights,
)
from taktline.v1 import Order, Policy, Problem

Work = dict[int, tuple[Order, list[Lot]]]
"""Orders with their lots, by their places in the problem and in that order."""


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
    to_make = ((place, order) for place, order in enumerate(problem.orders) if not is_stopped(order))
    work = {place: (order, splitter.split(order, order.quantity)) for place, order in to_make}
    compiled = compile_lots(problem, floor, Recipes(floor), [order.id for order in problem.orders], work)
    if compiled.shop.features.materials:
        return replace(compiled, shop=with_materials(compiled.shop, problem, compiled.recipes))
    return compiled


def without_slack(shop: Shop, policy: Policy) -> Shop:
    """With the true due times. A compiled shop has those that the searches aim at."""
    if not slack(policy):
        return shop
    orders = copied(shop.orders)
    orders["due"][orders["due"] < FOREVER] += slack(policy)
    return shop._replace(orders=orders)


@collector_paused()
def compile_lots(
    problem: Problem,
    floor: Floor,
    recipes: Recipes,
    names: list[str],
    by_place: Work,
    now: int = 0,
    busy_until: int = 0,
) -> Compiled:
    """The shop for some lots, but for its materials' tables. `names` are those of all the problem's orders.

    Its calendars reach well beyond `busy_until`.
    """
    places = np.array([place for place, (_, lots) in by_place.items() if lots], np.int64)
    work = [(order, lots) for order, lots in by_place.values() if lots]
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
        option_rules, changeovers = recipes.option_rules.table(), floor.changeovers.lengths()
    policy = problem.policy
    orders, earlier_orders = _orders(work, floor.origin)
    orders["due"][orders["due"] < FOREVER] -= slack(policy)
    lots = _lots(all_lots, orders, recipe)
    _note_products(problem, work, orders, lots)
    ops = _operations(stages, recipe, lots, orders, steps)
    links, followers = _links(waits, recipe, lots, ops)
    overlaps = steps["overlaps"][ops["step"]].any()
    rates = np.zeros(len(options) if overlaps or lots["max_size"].any() else 0, RATE)
    if len(rates):
        rates[list(known_rates)] = table(known_rates.values(), RATE)
    options = _at_pace(options, floor)
    channels, workers, windows = floor.working_tables(calendar_days(floor, ops, options, orders, busy_until))
    copies, outages = floor.copies_and_outages(now)
    crews, crew_skills = floor.people.crew_tables()
    skills, skilled = floor.people.skill_tables(_demand(floor, ops, options, option_rules, crews, crew_skills))
    centers, used = floor.center_table(len(links)), steps.take(ops["step"])
    objective = weights(problem)
    shop = Shop(
        features=Features(),
        weights=Weights(**{term.name: getattr(objective, term.name) for term in objective.DESCRIPTOR.fields}),
        now=now,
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
        changeovers=changeovers,
        tools=floor.tool_table(),
        step_tools=step_tools,
        copy_tools=np.repeat(np.arange(len(floor.tools)), np.diff(floor.first_copies)),
        copies=copies,
        planned_copies=np.full((used["last_tool"] - used["first_tool"]).sum(), NONE, np.int64),
        feeders=floor.feeder_table(),
        first_deliveries=range_edges(np.bincount(used["part"][used["part"] != NONE], minlength=parts)),
        stock=np.zeros(parts, np.int64),
        setups=np.zeros(0, SETUP),
        margin=just_in_time(policy) - slack(policy) if policy.HasField("just_in_time") else NONE,
        option_rules=option_rules,
        step_loads=np.zeros(0, np.int64),
        heads=np.zeros(len(links) * overlaps, HEAD),
        outages=outages,
        workers=workers,
        crews=crews,
        crew_skills=crew_skills,
        skills=skills,
        skilled=skilled,
        planned_stints=np.zeros(0, PLANNED_STINT),
        first_planned_stints=np.zeros(0, np.int64),
        reservations=np.zeros(0, np.int64),
        materials=np.zeros(0, MATERIAL),
        uses=np.zeros(0, USE),
        supplies=np.zeros(0, SUPPLY),
        earlier_orders=earlier_orders,
    )
    if channels["capacity"].any():
        shop = with_loads(shop, floor, recipes)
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


def _orders(work: list[tuple[Order, list[Lot]]], origin: int) -> tuple[Table, Ints]:
    """The orders, and those that each comes after. One that is cancelled or gone holds nothing up."""
    orders = np.zeros(len(work), ORDER)
    set_ranges(orders, "lot", np.array([len(lots) for _, lots in work], np.int64))
    orders["release"] = [max(o.release_time.seconds - origin, 0) if o.HasField("release_time") else 0 for o, _ in work]
    orders["due"] = [o.due_time.seconds - origin if o.HasField("due_time") else FOREVER for o, _ in work]
    orders["weight"] = [order_weight(order) for order, _ in work]
    if not any(order.after for order, _ in work):
        return orders, np.zeros(0, np.int64)
    places = {order.id: place for place, (order, _) in enumerate(work) if not order.cancelled}
    earlier = [[places[name] for name in dict.fromkeys(order.after) if name in places] for order, _ in work]
    set_ranges(orders, "earlier", np.array([len(own) for own in earlier], np.int64))
    return orders, np.array([place for own in earlier for place in own], np.int64)


def _note_products(problem: Problem, work: list[tuple[Order, list[Lot]]], orders: Table, lots: Table) -> None:
    """Each order's unit, and what each lot makes."""
    orders["unit"], lots["makes"] = 1.0, NONE
    products = {product.id: product for product in problem.plant.products if product.makes or product.decimals}
    materials = numbered(material.id for material in problem.plant.materials)
    for place, (order, _) in enumerate(work) if products else ():
        if product := products.get(order.product):
            orders["unit"][place] = 10.0**-product.decimals
            lots["makes"][orders["first_lot"][place] : orders["last_lot"][place]] = materials.get(product.makes, NONE)


def _demand(floor: Floor, ops: Table, options: Table, rules: Table, crews: Table, crew_skills: Ints) -> Floats:
    """The work that calls for each skill, with each operation shared among its options."""
    if not len(crew_skills) or not len(rules):
        return np.zeros(len(floor.people.skills))
    rows, owners = spread(ops["first_option"], ops["last_option"])
    shares = options["length"][rows] // (ops["last_option"] - ops["first_option"])[owners]
    by_crew = np.bincount(rules["crew"][rows], shares, len(crews))
    by_place = np.repeat(by_crew, crews["last_place"] - crews["first_place"])
    return np.bincount(crew_skills, by_place, len(floor.people.skills))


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
