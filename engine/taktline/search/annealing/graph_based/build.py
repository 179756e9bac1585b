"""Which shops a graph can stand for, and the ways between a plan and a graph."""

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.search.annealing.graph_based.graph import (
    ARC,
    NODE,
    OLD_TIMES,
    ORDER_STATE,
    STATUS,
    Decisions,
    ResourceGraph,
)
from taktline.shop.features import Features, supports
from taktline.shop.plan import Plan, new_plan
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.prefix import after_tasks, past_length, repeats_setups
from taktline.timetabler.timing import Timing

SUPPORTED = Features(
    routes=True,
    branches=True,
    releases=True,
    held_tools=True,
    fitted_tools=True,
    min_waits=True,
    instant_steps=True,
    closed_time=True,
    changeovers=True,
    transports=True,
    outages=True,
    other_objective=True,
    past=True,
)
"""The rules that come down to a least time between two operations."""


def fits(shop: Shop, plan: Plan) -> bool:
    """Whether there is work to move, and a graph can stand for the shop and the plan."""
    if not supports(SUPPORTED, shop.features) or shop.ops["started"].all() or repeats_setups(shop, plan):
        return False
    # The order of setups is no arc where a step fits two tools, or operations of length 0 slip in between them.
    most_fitted = shop.steps["fitted_tools"].max(initial=0)
    if most_fitted > 1 or (most_fitted and shop.features.instant_steps):
        return False
    # A mounted copy opens with its channel, so it can't be out of service.
    is_mounted = shop.copies["channel"] != NONE
    return not (is_mounted & (shop.copies["back_at"] > shop.now)).any()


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
        nodes["order"] = nodes["place"] = NONE
        nodes["start"][-1], nodes["place"][-1] = FOREVER, len(start.tasks) - self._settled
        self._arcs = np.zeros(nodes["last_arc"][-1], ARC)
        self._arcs["before"], self._arcs["after"], self._arcs["resource"] = len(nodes) - 1, len(nodes) - 1, NONE
        self._hold_arcs = spread(nodes["first_arc"][: len(ops)] + 1, nodes["first_route_arc"][: len(ops)])[0]
        self._describe_operations(past)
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
        for name in ("family", "row", "set_up"):
            nodes[name][:channels] = past.channels[name]
        openings = np.arange(len(nodes))
        self._arcs["resource"][nodes["first_arc"]] = openings
        hosts = np.flatnonzero(past.channels["first_copy"] != NONE)
        copies = past.channels["first_copy"][hosts]
        openings[channels + copies], nodes["fitted"][hosts] = hosts, True
        nodes["unmount"][hosts] = shop.tools["unmount"][shop.copy_tools[copies]]
        self._arcs["resource"][nodes["first_arc"][hosts] + 1] = channels + copies
        return self._count + openings

    def decisions(self, plan: Plan, timing: Timing) -> Decisions:
        """Those of a timed plan."""
        resources = self._arcs["resource"].copy()
        resources[self._nodes["first_arc"][: self._count]] = timing.times["channel"]
        resources[self._hold_arcs] = len(self._shop.channels) + timing.held_copies
        return Decisions(plan.tasks[self._settled :].copy(), timing.times["option"].copy(), resources)

    def plan(self, decisions: Decisions) -> Plan:
        start, ops = self._start, decisions.order
        plan = new_plan(self._shop, np.concatenate([start.tasks[: self._settled], ops]), start)
        plan.choices[ops] = NONE, NONE, 0, 0, True
        plan.choices["option"][ops] = decisions.options[ops]
        plan.copies[:] = decisions.resources[self._hold_arcs] - len(self._shop.channels)
        return plan

    def graph(self, decisions: Decisions, rng: Ints) -> ResourceGraph:
        """All of it is in its journal, to be timed by the first call of `anneal`."""
        shop, order, nodes, arcs = self._shop, decisions.order.copy(), self._nodes.copy(), self._arcs.copy()
        options, arcs["resource"] = shop.options[decisions.options[order]], decisions.resources
        nodes["place"][order], nodes["option"][order] = np.arange(len(order)), decisions.options[order]
        for name in ("channel", "length", "row"):
            nodes[name][order] = options[name]
        in_turn = np.concatenate([np.unique(self._openings), order])
        _queue_up(nodes, arcs, in_turn)
        status, orders = np.zeros(1, STATUS), np.zeros(len(shop.orders), ORDER_STATE)
        status["touched"], status["changed_orders"], orders["changed"] = len(in_turn), len(orders), True
        status["cost"], status["best_cost"] = self._fixed_cost, np.inf
        batch_bits = 0 if len(shop.windows) else 4  # timing across shifts is too slow to do in vain
        return ResourceGraph(
            status=status,
            rng=rng,
            has_shifts=len(shop.windows) > 0,
            nodes=nodes,
            arcs=arcs,
            order=order,
            openings=self._openings,
            last_ops=order[nodes["order"][order] != NONE],
            orders=orders,
            path=np.empty_like(order),
            lifted=np.empty_like(order),
            batch_bits=batch_bits,
            stale=np.zeros((len(order) >> batch_bits) // 64 + 1, np.int64),
            touched=in_turn,
            old_nodes=np.empty_like(nodes),
            old_arcs=np.empty_like(arcs),
            old_order=order.copy(),
            old_times=np.empty(len(order) + 1, OLD_TIMES),
            changed_orders=np.arange(len(orders)),
        )


def _queue_up(nodes: Table, arcs: Table, in_turn: Ints) -> None:
    """Joins these nodes, in this order, on each resource that they hold."""
    held, holders = spread(nodes["first_arc"][in_turn], nodes["first_route_arc"][in_turn])
    by_resource = np.argsort(arcs["resource"][held], kind="stable")
    held, holders = held[by_resource], in_turn[holders[by_resource]]
    resources = arcs["resource"][held]
    follows = (resources[1:] == resources[:-1]) & (resources[1:] != NONE)
    arcs["after"][held[:-1][follows]], arcs["before"][held[1:][follows]] = holders[1:][follows], holders[:-1][follows]
