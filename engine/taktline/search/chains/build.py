"""Which shops a net can stand for, and the ways between a plan and a net."""

import numpy as np

from taktline.search.chains.net import NODE, OLD_TIMES, ORDER_STATE, STATUS, TIE, Decisions, Net
from taktline.search.compile.shop import spread
from taktline.search.kernel import Ints, Table
from taktline.search.plan import Plan, new_plan
from taktline.search.settled import after_tasks, past_length, repeats_setups
from taktline.search.shop import FOREVER, NONE, Shop
from taktline.search.timetabler.timing import Timing


def fits(shop: Shop, plan: Plan) -> bool:
    """Whether there is work to move, and every rule is a least time between two operations.

    The order of setups is none where a step fits two tools, or where operations of length 0 slip in between them.
    A mounted copy opens with its channel, so it can't be out of service.
    """
    steps, fitted = shop.steps[shop.ops["step"]], shop.steps["fitted_tools"]
    return not (
        any(used for name, used in shop.rules._asdict().items() if name not in ("transports", "past"))
        or (steps["max_run"] < FOREVER).any()
        or (fitted.any() and (fitted.max() > 1 or not shop.options["length"].all()))
        or ((shop.copies["back_at"] > shop.now) & (shop.copies["channel"] != NONE)).any()
        or repeats_setups(shop, plan)
        or shop.ops["started"].all()
    )


class Builder:
    """Holds what all the nets of a shop have in common."""

    def __init__(self, shop: Shop, start: Plan) -> None:
        self._shop, self._start, self._settled = shop, start, past_length(shop)
        ops, steps, floor = shop.ops, shop.steps[shop.ops["step"]], after_tasks(shop, start, self._settled)
        self._count, resources = len(ops), len(shop.channels) + len(shop.copy_tools)
        self._nodes = nodes = np.zeros(self._count + resources + 1, NODE)
        tools = steps["last_tool"] - steps["first_tool"]
        route = np.maximum(ops["last_link"] - ops["first_link"], ops["last_follower"] - ops["first_follower"])
        held = np.concatenate([1 + tools, np.full(resources, 2), [0]])
        nodes["last_tie"] = np.cumsum(sizes := held + np.pad(route, (0, resources + 1)))
        nodes["first_tie"] = nodes["last_tie"] - sizes
        nodes["first_route_tie"] = nodes["first_tie"] + held
        nodes["order"] = nodes["place"] = NONE
        nodes["start"][-1], nodes["place"][-1] = FOREVER, len(start.tasks) - self._settled
        self._ties = np.zeros(nodes["last_tie"][-1], TIE)
        self._ties["before"], self._ties["after"], self._ties["resource"] = len(nodes) - 1, len(nodes) - 1, NONE
        self._hold_ties = spread(nodes["first_tie"][: len(ops)] + 1, nodes["first_route_tie"][: len(ops)])[0]
        self._describe_operations(floor)
        self._tie_routes()
        self._openings = self._open_resources(floor)
        tally, weights = floor.tally[0], shop.weights
        terms = ("setup_time", "processing_time", "start_shift", "machine_changes")
        self._fixed_cost = sum(getattr(weights, term) * tally[term] for term in terms)
        planned = ops["planned_start"][(ops["started"] == 0) & (ops["planned_start"] != NONE)]
        self._fixed_cost += (
            weights.start_shift * np.abs(NONE - planned).sum()
        )  # until they are timed, they start at NONE

    def _describe_operations(self, floor: Timing) -> None:
        shop, ops, nodes = self._shop, self._shop.ops, self._nodes[: self._count]
        steps, started, times = shop.steps[ops["step"]], ops["started"] != 0, floor.times
        nodes["release"], nodes["family"], nodes["fitted"] = ops["earliest"], steps["family"], steps["fitted_tools"]
        fitted = np.flatnonzero(steps["fitted_tools"])
        for name in ("mount", "unmount"):
            nodes[name][fitted] = shop.tools[name][shop.step_tools[steps["first_tool"][fitted]]]
        last = ops["first_follower"] == ops["last_follower"]
        nodes["order"][last] = shop.lots["order"][ops["lot"][last]]
        nodes["watched"] = last | (ops["planned_start"] != NONE) | (ops["latest"] < FOREVER)
        nodes["start"], nodes["end"] = NONE, np.where(started, times["end"], NONE)
        nodes["channel"], nodes["lingers"] = times["channel"], (times["leave"] - times["end"]) * started

    def _tie_routes(self) -> None:
        ops, links, first = self._shop.ops, self._shop.links, self._nodes["first_route_tie"]
        turns, onward = np.arange(len(links)), links[self._shop.followers]
        self._ties["before"][first[links["after"]] + turns - ops["first_link"][links["after"]]] = links["before"]
        self._ties["after"][first[onward["before"]] + turns - ops["first_follower"][onward["before"]]] = onward["after"]

    def _open_resources(self, floor: Timing) -> Ints:
        """A mounted copy opens with its channel, as if an operation had just used both."""
        shop, nodes, channels = self._shop, self._nodes[self._count : -1], len(self._shop.channels)
        nodes["end"] = np.concatenate([np.maximum(floor.channels["free"], shop.now), floor.copies["free"]])
        nodes["channel"][:channels] = np.arange(channels)
        for name in ("family", "row", "set_up"):
            nodes[name][:channels] = floor.channels[name]
        openings = np.arange(len(nodes))
        self._ties["resource"][nodes["first_tie"]] = openings
        hosts = np.flatnonzero(floor.channels["first_copy"] != NONE)
        copies = floor.channels["first_copy"][hosts]
        openings[channels + copies], nodes["fitted"][hosts] = hosts, True
        nodes["unmount"][hosts] = shop.tools["unmount"][shop.copy_tools[copies]]
        self._ties["resource"][nodes["first_tie"][hosts] + 1] = channels + copies
        return self._count + openings

    def decisions(self, plan: Plan, timing: Timing) -> Decisions:
        """Those of a timed plan."""
        resources = self._ties["resource"].copy()
        resources[self._nodes["first_tie"][: self._count]] = timing.times["channel"]
        resources[self._hold_ties] = len(self._shop.channels) + timing.held_copies
        return Decisions(plan.tasks[self._settled :].copy(), timing.times["option"].copy(), resources)

    def plan(self, decisions: Decisions) -> Plan:
        start, ops = self._start, decisions.order
        plan = new_plan(self._shop, np.concatenate([start.tasks[: self._settled], ops]), start)
        plan.choices[ops] = NONE, NONE, 0, 0, True
        plan.choices["option"][ops] = decisions.options[ops]
        plan.copies[:] = decisions.resources[self._hold_ties] - len(self._shop.channels)
        return plan

    def net(self, decisions: Decisions, dice: Ints) -> Net:
        """All of it is in its journal, to be timed by the first call of `anneal`."""
        shop, order, nodes, ties = self._shop, decisions.order.copy(), self._nodes.copy(), self._ties.copy()
        options, ties["resource"] = shop.options[decisions.options[order]], decisions.resources
        nodes["place"][order], nodes["option"][order] = np.arange(len(order)), decisions.options[order]
        for name in ("channel", "length", "row"):
            nodes[name][order] = options[name]
        in_turn = np.concatenate([np.unique(self._openings), order])
        _queue_up(nodes, ties, in_turn)
        status, orders = np.zeros(1, STATUS), np.zeros(len(shop.orders), ORDER_STATE)
        status["touched"], status["changed_orders"], orders["changed"] = len(in_turn), len(orders), True
        status["cost"], status["best_cost"] = self._fixed_cost, np.inf
        batch_bits = 0 if len(shop.windows) else 4  # timing across shifts is too slow to do in vain
        return Net(
            status=status,
            dice=dice,
            has_shifts=len(shop.windows) > 0,
            nodes=nodes,
            ties=ties,
            order=order,
            openings=self._openings,
            last_ops=order[nodes["order"][order] != NONE],
            orders=orders,
            chain=np.empty_like(order),
            lifted=np.empty_like(order),
            batch_bits=batch_bits,
            stale=np.zeros((len(order) >> batch_bits) // 64 + 1, np.int64),
            touched=in_turn,
            old_nodes=np.empty_like(nodes),
            old_ties=np.empty_like(ties),
            old_order=order.copy(),
            old_times=np.empty(len(order) + 1, OLD_TIMES),
            changed_orders=np.arange(len(orders)),
        )


def _queue_up(nodes: Table, ties: Table, in_turn: Ints) -> None:
    """Joins these nodes, in this order, on each resource that they hold."""
    held, holders = spread(nodes["first_tie"][in_turn], nodes["first_route_tie"][in_turn])
    by_resource = np.argsort(ties["resource"][held], kind="stable")
    held, holders = held[by_resource], in_turn[holders[by_resource]]
    resources = ties["resource"][held]
    follows = (resources[1:] == resources[:-1]) & (resources[1:] != NONE)
    ties["after"][held[:-1][follows]], ties["before"][held[1:][follows]] = holders[1:][follows], holders[:-1][follows]
