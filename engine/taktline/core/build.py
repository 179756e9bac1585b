"""Which shops a graph can stand for, and the ways between a plan and a graph."""

import numpy as np

from taktline.core.graph import (
    ARC,
    LATEST,
    NODE,
    OLD_ORDER,
    OLD_TIMES,
    ORDER_STATE,
    SAVEPOINT,
    STATUS,
    Decisions,
    ResourceGraph,
)
from taktline.core.latest_starts import NO_LIMIT
from taktline.core.rules.loads import has_even_loads, option_loads
from taktline.jit.arrays import Ints, Table
from taktline.shop.features import Features, supports
from taktline.shop.plan import Plan, choose_only_options, new_plan
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.prefix import after_tasks, past_length, repeats_setups
from taktline.timetabler.timing import MARK, QUEUED, Timing, new_machine_queues

SUPPORTED = Features(
    routes=True,
    branches=True,
    releases=True,
    max_runs=True,
    held_tools=True,
    fitted_tools=True,
    min_waits=True,
    max_waits=True,
    instant_steps=True,
    closed_time=True,
    changeovers=True,
    transports=True,
    buffers=True,
    outages=True,
    other_objective=True,
    past=True,
    loads=True,
    route_setups=True,
    decimals=True,
)
"""The rules that come down to a least time between two operations, and loads. Of finite buffers, those of size 0."""
DEEPEST = 130
"""The most levels of the journal."""
_SPARE_ROWS = 40
"""For each level, beyond those for one level that touches everything."""
_TIMINGS_OF_AN_OPERATION = 16
"""A change that takes more is given up."""
_BATCH_BITS = 4


def fits(shop: Shop, plan: Plan) -> bool:
    """Whether there is work to move, and a graph can stand for the shop and the plan."""
    if not supports(SUPPORTED, shop.features) or shop.ops["started"].all() or repeats_setups(shop, plan):
        return False
    if looks_back(shop) and not _can_look_back(shop):
        return False
    if shop.features.loads and (looks_back(shop) or shop.features.instant_steps or not has_even_loads(shop)):
        return False
    # The order of setups is no arc where a step fits two tools, or operations of length 0 slip in between them.
    most_fitted = shop.steps["fitted_tools"][shop.ops["step"]].max(initial=0)
    if most_fitted > 1 or (most_fitted and shop.features.instant_steps):
        return False
    # A mounted copy opens with its channel, so it can't be out of service.
    is_mounted = shop.copies["channel"] != NONE
    return not (is_mounted & (shop.copies["back_at"] > shop.now)).any()


def looks_back(shop: Shop) -> bool:
    return shop.features.routes and (shop.features.max_waits or shop.features.buffers)


def _can_look_back(shop: Shop) -> bool:
    """The order is then that of the starts, so every step must take time.

    A lot that blocks waits for one next step, and holds nothing but its channel.
    """
    if shop.features.instant_steps:
        return False
    if not shop.features.buffers:
        return True
    ops, capacities = shop.ops, shop.centers["capacity"]
    has_room = ((capacities > 0) & (capacities < FOREVER)).any()
    forks = (ops["last_follower"] - ops["first_follower"] > 1).any()
    # A lot that has left its machine can't be held back any more, which limits where it may go.
    is_on_its_way = (ops["departure"][shop.links["before"]] != NONE) & (ops["started"][shop.links["after"]] == 0)
    has_tools = shop.features.held_tools or shop.features.fitted_tools
    return not (has_room or forks or has_tools or is_on_its_way.any())


class Builder:
    """Holds what all the graphs of a shop have in common."""

    def __init__(self, shop: Shop, start: Plan) -> None:
        self._shop, self._start, self._settled = shop, start, past_length(shop)
        ops, steps, past = shop.ops, shop.steps[shop.ops["step"]], after_tasks(shop, start, self._settled)
        self._count, resources = len(ops), len(shop.channels) + len(shop.copy_tools)
        self._nodes = nodes = np.zeros(self._count + resources + 1, NODE)
        tools = steps["last_tool"] - steps["first_tool"]
        route = np.maximum(ops["last_link"] - ops["first_link"], ops["last_follower"] - ops["first_follower"])
        held = np.concatenate([1 + tools, np.full(resources, 2), [0]])
        nodes["last_arc"] = np.cumsum(sizes := held + np.pad(route, (0, resources + 1)))
        nodes["first_arc"] = nodes["last_arc"] - sizes
        nodes["first_route_arc"] = nodes["first_arc"] + held
        nodes["order"] = nodes["place"] = nodes["successor"] = nodes["blocker"] = NONE
        nodes["max_wait"] = 4 * FOREVER
        nodes["room"] = NONE
        nodes["start"][-1], nodes["place"][-1] = FOREVER, len(start.tasks) - self._settled
        self._arcs = np.zeros(nodes["last_arc"][-1], ARC)
        self._arcs["before"], self._arcs["after"], self._arcs["resource"] = len(nodes) - 1, len(nodes) - 1, NONE
        self._hold_arcs = spread(nodes["first_arc"][: len(ops)] + 1, nodes["first_route_arc"][: len(ops)])[0]
        self._describe_operations(past)
        self._arcs["resource"] = self._resources(past)
        self._link_routes()
        self._openings = self._open_resources(past)
        tally, weights = past.tally[0], shop.weights
        terms = ("setup_time", "processing_time", "start_shift", "machine_changes")
        self._fixed_cost = sum(getattr(weights, term) * tally[term] for term in terms)
        planned = ops["planned_start"][(ops["started"] == 0) & (ops["planned_start"] != NONE)]
        self._fixed_cost += (
            weights.start_shift * np.abs(NONE - planned).sum()
        )  # until they are timed, they start at NONE

    def _describe_operations(self, past: Timing) -> None:
        shop, ops, nodes = self._shop, self._shop.ops, self._nodes[: self._count]
        steps, started, times = shop.steps[ops["step"]], ops["started"] != 0, past.times
        nodes["release"], nodes["family"], nodes["fitted"] = ops["earliest"], steps["family"], steps["fitted_tools"]
        fitted = np.flatnonzero(steps["fitted_tools"])
        for name in ("mount", "unmount"):
            nodes[name][fitted] = shop.tools[name][shop.step_tools[steps["first_tool"][fitted]]]
        nodes["max_wait"] = np.where(steps["max_wait"] < FOREVER, steps["max_wait"], nodes["max_wait"])
        nodes["successor"][shop.links["before"]] = shop.links["after"]
        last = ops["first_follower"] == ops["last_follower"]
        nodes["order"][last] = shop.lots["order"][ops["lot"][last]]
        nodes["watched"] = last | (ops["planned_start"] != NONE) | (ops["latest"] < FOREVER)
        nodes["start"], nodes["end"] = NONE, np.where(started, times["end"], NONE)
        nodes["channel"], nodes["lingers"] = times["channel"], (times["leave"] - times["end"]) * started

    def _link_routes(self) -> None:
        ops, links, first = self._shop.ops, self._shop.links, self._nodes["first_route_arc"]
        turns, onward = np.arange(len(links)), links[self._shop.followers]
        self._arcs["before"][first[links["after"]] + turns - ops["first_link"][links["after"]]] = links["before"]
        self._arcs["after"][first[onward["before"]] + turns - ops["first_follower"][onward["before"]]] = onward["after"]

    def _open_resources(self, past: Timing) -> Ints:
        """A mounted copy opens with its channel, as if an operation had just used both."""
        shop, nodes, channels = self._shop, self._nodes[self._count : -1], len(self._shop.channels)
        nodes["end"] = np.concatenate([np.maximum(past.channels["free"], shop.now), past.copies["free"]])
        nodes["channel"][:channels] = np.arange(channels)
        for name in ("family", "row", "run", "set_up"):
            nodes[name][:channels] = past.channels[name]
        openings = np.arange(len(nodes))
        self._arcs["resource"][nodes["first_arc"]] = openings
        hosts = np.flatnonzero(past.channels["first_copy"] != NONE)
        copies = past.channels["first_copy"][hosts]
        openings[channels + copies], nodes["fitted"][hosts] = hosts, True
        nodes["unmount"][hosts] = shop.tools["unmount"][shop.copy_tools[copies]]
        self._arcs["resource"][nodes["first_arc"][hosts] + 1] = channels + copies
        self._note_what_may_block(past, nodes)
        return self._count + openings

    def _note_what_may_block(self, past: Timing, openings: Table) -> None:
        """A channel's opening stands for the started operation that is still on it."""
        holders = past.channels["holder"]
        held = np.flatnonzero(holders != NONE)
        held = held[self._shop.ops["departure"][holders[held]] == NONE]
        openings["successor"][held] = self._nodes["successor"][holders[held]]

    def _resources(self, timing: Timing) -> Ints:
        """By arc, those that the timed operations hold."""
        resources: Ints = self._arcs["resource"].copy()
        resources[self._nodes["first_arc"][: self._count]] = timing.times["channel"]
        resources[self._hold_arcs] = len(self._shop.channels) + timing.held_copies
        return resources

    def decisions(self, plan: Plan, timing: Timing) -> Decisions:
        """Those of a timed plan."""
        return Decisions(plan.tasks[self._settled :].copy(), timing.times["option"].copy(), self._resources(timing))

    def plan(self, decisions: Decisions) -> Plan:
        start, ops = self._start, decisions.order
        plan = new_plan(self._shop, np.concatenate([start.tasks[: self._settled], ops]), start)
        choose_only_options(plan, ops, decisions.options[ops], keeps_tools=True)
        plan.copies[:] = decisions.resources[self._hold_arcs] - len(self._shop.channels)
        return plan

    def empty_graph(self) -> ResourceGraph:
        """To be loaded."""
        shop = self._shop
        order = self._start.tasks[self._settled :].copy()
        nodes = self._nodes.copy()
        arcs = self._arcs.copy()
        nodes["place"][order] = np.arange(len(order))
        only_lags = shop.features.routes and not (shop.features.closed_time or looks_back(shop))
        has_ties = shop.features.instant_steps or shop.features.loads
        spare = DEEPEST * _SPARE_ROWS
        graph = ResourceGraph(
            status=np.zeros(1, STATUS),
            nodes=nodes,
            arcs=arcs,
            orders=np.zeros(len(shop.orders), ORDER_STATE),
            order=order,
            openings=self._openings,
            last_ops=order[nodes["order"][order] != NONE],
            latest=np.zeros(len(nodes), LATEST),
            loads=option_loads(shop),
            looks_back=looks_back(shop),
            batch_bits=_BATCH_BITS if only_lags else 0,
            stale=np.zeros(len(order) // 64 + 1, np.int64),
            lifted=np.empty_like(order),
            queue_ends=np.empty_like(self._openings),
            machine_queues=new_machine_queues(shop),
            queued=np.empty(len(shop.ops) * shop.features.past, QUEUED),
            marks=np.zeros(len(shop.ops) * shop.features.past, MARK),
            times_order_queues=bool(has_ties or (np.diff(shop.channels["machine"]) == 0).any()),
            savepoints=np.zeros(DEEPEST, SAVEPOINT),
            touched=np.empty(len(nodes) + spare, np.int64),
            old_nodes=np.zeros(len(nodes) + spare, NODE),
            old_arcs=np.empty(len(arcs) + spare, ARC),
            old_times=np.empty(_TIMINGS_OF_AN_OPERATION * len(order) + spare, OLD_TIMES),
            old_orders=np.empty(len(shop.orders) + spare, OLD_ORDER),
            old_order=order.copy(),
        )
        graph.status["past_cost"] = self._fixed_cost
        graph.status["cut"] = NO_LIMIT
        return graph
