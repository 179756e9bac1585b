"""Which shops the graph can stand for, and building it from one."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.search.params import TABU
from taktline.search.tabu.graph import CHANNEL, FAMILY, FAR, LINK, NODE, OPTION, STAFFING, STEP, TURN, DisjunctiveGraph
from taktline.search.tabu.workers.crews import sole_workers
from taktline.shop.features import Features, supports
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, NONE, Shop

SUPPORTED = Features(
    routes=True,
    branches=True,
    releases=True,
    min_waits=True,
    instant_steps=True,
    closed_time=True,
    changeovers=True,
    transports=True,
    outages=True,
    other_objective=True,
    crews=True,
    route_setups=True,
    decimals=True,
)
"""Closed time only before a channel first opens, and as another objective only the maximum lateness.

Crews only of one named worker who is always there, and in a shop that is small enough to be searched as a whole.
"""


class Price(NamedTuple):
    """The objective is `weight` times the longest path beyond `free`."""

    weight: float
    free: int


def fits(shop: Shop) -> bool:
    """Whether the graph has every rule and every cost that the shop uses."""
    if not supports(SUPPORTED, shop.features) or price(shop) is None:
        return False
    if shop.features.crews and (len(shop.ops) > TABU.largest_pooled or (sole_workers(shop) == NONE).any()):
        return False
    horizon = _horizon(shop)
    return horizon < min(FAR, shop.horizon) and _stays_open(shop, horizon)


def price(shop: Shop) -> Price | None:
    """None unless the objective comes down to the makespan alone, or the maximum lateness alone."""
    dues = shop.orders["due"][shop.orders["due"] < FOREVER]
    idle = () if len(dues) else ("max_lateness", "tardiness", "unit_tardiness", "late_orders")
    terms = {name for name, weight in shop.weights._asdict().items() if weight} - {
        "start_shift",
        "machine_changes",
        "disturbance",
        *idle,
    }
    if terms == {"makespan"}:
        return Price(shop.weights.makespan, 0)
    if terms == {"max_lateness"}:
        return Price(shop.weights.max_lateness, int(dues.max()))
    return None


def build_graph(shop: Shop) -> DisjunctiveGraph:
    """The graph of a shop that fits, with no plan in it yet."""
    ops, count = shop.ops, len(shop.ops)
    rows, owners = spread(ops["first_option"], ops["last_option"])
    workers = sole_workers(shop)[rows] if shop.features.crews else rows[:0]
    channels = int(workers.max(initial=len(shop.channels) - 1)) + 1
    nodes, steps = np.zeros(count + 2 * channels + 1, NODE), np.zeros(count + 2 * channels + 1, STEP)
    openings, closings = slice(count, count + channels), slice(count + channels, -1)
    for mine, theirs in (("option", "option"), ("inbound", "link"), ("outbound", "follower")):
        steps[f"first_{mine}"][1 : count + 1] = np.cumsum(ops[f"last_{theirs}"] - ops[f"first_{theirs}"])
    steps["lot"][:count], steps["release"][:count] = ops["lot"], ops["earliest"]
    steps["option"][openings] = len(rows) + np.arange(channels)
    nodes["end"][openings][: len(shop.channels)] = _first_windows(shop)["start"]
    nodes["place"][openings], nodes["place"][count + channels :] = -1, FAR
    if not shop.weights.makespan:
        dues = shop.orders["due"][shop.lots["order"][ops["lot"]]]
        steps["due_tail"][:count] = np.where(dues < FOREVER, dues[dues < FOREVER].max() - dues, -FAR)
        nodes["tail"][closings] = -FAR

    before, after = shop.links["before"], shop.links["after"]
    waits = shop.steps["min_wait"][ops["step"][after]]
    nodes["previous_step"] = nodes["next_step"] = len(nodes) - 1
    nodes["previous_step"][after], nodes["next_step"][before] = before, after
    branches = (ops["last_link"] - ops["first_link"] > 1) | (ops["last_follower"] - ops["first_follower"] > 1)
    setups, travels = bool(shop.changeovers.any() or shop.options["repeat"].any()), bool(shop.transports.any())
    timed = waits.any() or steps["release"].any() or not shop.weights.makespan
    return DisjunctiveGraph(
        nodes=nodes,
        steps=steps,
        order=np.zeros(count, np.uint32),
        options=_table(OPTION, shop.options["channel"][rows], shop.options["length"][rows]),
        inbound=_table(LINK, before, waits),
        outbound=_table(LINK, after[shop.followers], waits[shop.followers]),
        channels=np.resize(_table(CHANNEL, shop.channels["machine"], shop.channels["center"]), channels),
        families=_families(shop) if setups else np.zeros(0, FAMILY),
        changeovers=shop.changeovers.astype(np.int32),
        transports=shop.transports.astype(np.int32) if travels else np.zeros((0, 0), np.int32),
        workers=workers.astype(np.uint32),
        turns=np.zeros(len(nodes) * shop.features.crews, TURN),
        staffings=_staffings(shop.options[rows], owners) if shop.features.crews else np.zeros(0, STAFFING),
        plain=not (branches.any() or setups or travels or timed),
    )


def _table(kind: np.dtype[np.void], *columns: Ints) -> Table:
    rows = np.zeros(len(columns[0]), kind)
    for name, column in zip(kind.names or (), columns, strict=True):
        rows[name] = column
    return rows


def _staffings(options: Table, owners: Ints) -> Table:
    in_turn = np.lexsort((options["length"], options["channel"], owners))
    groups = (owners * (options["channel"].max() + 1) + options["channel"])[in_turn]
    return _table(STAFFING, in_turn, np.searchsorted(groups, groups, side="right"))


def _families(shop: Shop) -> Table:
    rows, owners = spread(shop.ops["first_option"], shop.ops["last_option"])
    options, channels, unused = shop.options[rows], shop.channels, np.zeros(len(shop.channels), np.int64)
    families = shop.steps["family"][shop.ops["step"][owners]]
    return np.concatenate(
        [
            _table(FAMILY, families, options["repeat"], options["row"], options["column"]),
            _table(FAMILY, channels["initial_family"], unused, channels["initial_row"], unused),
        ]
    )


def _first_windows(shop: Shop) -> Table:
    """Each channel's first stretch of working time."""
    windows = np.zeros(len(shop.channels), shop.windows.dtype)
    windows["end"] = FOREVER
    closes = shop.channels["first_window"] < shop.channels["last_window"]
    windows[closes] = shop.windows[shop.channels["first_window"][closes]]
    return windows


def _stays_open(shop: Shop, horizon: float) -> bool:
    """A channel may open late, unless work of length 0 could slip in before, but it must not close again."""
    windows = _first_windows(shop)
    instant = shop.options["channel"][shop.options["length"] == 0]
    return bool((windows["end"] >= horizon).all() and not windows["start"][instant].any())


def _horizon(shop: Shop) -> float:
    """No path is longer: it is as if each operation waited for all the others."""
    ops, dues = shop.ops, shop.orders["due"][shop.orders["due"] < FOREVER]
    rows, owners = spread(ops["first_option"], ops["last_option"])
    longest = np.maximum.reduceat(shop.options["length"][rows], np.flatnonzero(np.diff(owners, prepend=-1)))
    gap = max(shop.changeovers.max(), shop.options["repeat"].max(), shop.transports.max())
    work = (longest + np.maximum(shop.steps["min_wait"][ops["step"]], gap)).sum(dtype=float)
    start = max(ops["earliest"].max(), _first_windows(shop)["start"].max())
    return float(start + work + (np.ptp(dues) if len(dues) and not shop.weights.makespan else 0))
