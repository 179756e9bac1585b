"""The relaxation: a shop that fits the graph, drawn from one that does not.

It has the operations that may still move, on a clock that stops outside the usual shifts, and with the makespan or else
the maximum lateness as its cost. It has no tools, buffers, maximum waits, maximum runs, people or material, and no
order waits for another. What it leaves out often matters little, but only the timetabler can tell.
"""

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.shop.features import Features, supports
from taktline.shop.plan import Plan, choose_only_options, new_plan
from taktline.shop.rows import set_ranges, spread
from taktline.shop.tables import FOREVER, NONE, WINDOW, Shop, Weights
from taktline.timetabler.prefix import after_tasks, past_length, repeats_setups
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing, new_timing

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
    crews=True,
    setup_crews=True,
    materials=True,
    sequels=True,
    later_outages=True,
    route_setups=True,
    decimals=True,
)
"""Those that it keeps or can leave out. A carousel's stops matter too much for that."""
_LEFT_OUT = (
    *("past", "held_tools", "fitted_tools", "buffers", "max_waits", "max_runs"),
    *("crews", "setup_crews", "materials", "sequels", "later_outages"),
)


def can_relax(shop: Shop, plan: Plan) -> bool:
    return supports(SUPPORTED, shop.features) and not repeats_setups(shop, plan)


class Relaxation:
    """`plan` is a valid plan of the whole shop, with no setups as tasks but those that have begun."""

    def __init__(self, whole: Shop, plan: Plan) -> None:
        self._whole, timing = whole, new_timing(whole)
        timetable(whole, plan, timing)
        self._plan, self._fixed = _fixed_first(whole, plan, timing)
        self._ops = np.sort(self._plan.tasks[self._fixed :])
        self._clock = _usual_windows(whole, int(timing.times["end"].max()))
        past = after_tasks(whole, self._plan, self._fixed)
        ops, links = self._routes(past)
        self._rows = self._choose_options(ops)
        orders, steps, dated = whole.orders.copy(), whole.steps.copy(), whole.orders["due"] < FOREVER
        orders["due"][dated] = self._worked(orders["due"][dated])
        steps["last_tool"], steps["fitted_tools"] = steps["first_tool"], 0
        steps["max_wait"] = steps["max_run"] = FOREVER
        centers = whole.centers.copy()
        centers["capacity"] = FOREVER
        by_lateness = not whole.weights.makespan and dated[whole.lots["order"][ops["lot"]]].any()
        lots = whole.lots.copy()
        for name in ("first_op", "last_op", "first_final"):
            lots[name] = np.searchsorted(self._ops, lots[name])
        orders["due"][np.bincount(lots["order"][ops["lot"]], minlength=len(orders)) == 0] = FOREVER
        orders["urgency"] = 0
        (channels, windows), copies = self._openings(past), whole.copies.copy()
        copies["channel"] = NONE
        self.shop = whole._replace(
            features=whole.features._replace(**dict.fromkeys(_LEFT_OUT, False)),
            weights=Weights(*[0.0] * len(Weights._fields))._replace(
                **{"max_lateness" if by_lateness else "makespan": 1.0}
            ),
            now=0,
            ops=ops,
            steps=steps,
            links=links,
            followers=np.argsort(links["before"], kind="stable"),
            options=whole.options[self._rows],
            lots=lots,
            orders=orders,
            channels=channels,
            windows=windows,
            centers=centers,
            parked=whole.parked[:0],
            copies=copies,
            planned_copies=whole.planned_copies[:0],
            setups=whole.setups[:0],
        )
        self.start = new_plan(self.shop, np.searchsorted(self._ops, self._plan.tasks[self._fixed :]))
        owners = spread(ops["first_option"], ops["last_option"])[1]
        self.start.choices["option"] = np.flatnonzero(
            self.shop.options["channel"] == timing.times["channel"][self._ops[owners]]
        )

    def whole_plan(self, plan: Plan, timing: Timing) -> Plan:
        """For a timed plan of the relaxation. It is in order of time, which is how tools are best handed on."""
        in_time = plan.tasks[np.argsort(timing.times["start"][plan.tasks], kind="stable")]
        whole = new_plan(self._whole, np.concatenate([self._plan.tasks[: self._fixed], self._ops[in_time]]), self._plan)
        choose_only_options(whole, self._ops, self._rows[timing.times["option"]], keeps_tools=False)
        return whole

    def _worked(self, times: Ints) -> Ints:
        """By the relaxation's clock."""
        if len(self._clock) == 0:
            return times
        windows = self._clock[(np.searchsorted(self._clock["start"], times, side="right") - 1).clip(0)]
        worked: Ints = windows["worked"] + (np.minimum(times, windows["end"]) - windows["start"]).clip(0)
        return worked

    def _routes(self, past: Timing) -> tuple[Table, Table]:
        """A wait for a fixed operation becomes a release."""
        whole, ops = self._whole, self._whole.ops.copy()
        moves, before, after = np.isin(np.arange(len(ops)), self._ops), whole.links["before"], whole.links["after"]
        arrivals = past.times["leave"][before] + whole.steps["min_wait"][ops["step"][after]]
        np.maximum.at(ops["earliest"], after[~moves[before]], arrivals[~moves[before]])
        ops, links = ops[self._ops], whole.links[moves[before]]
        ops["earliest"] = self._worked(ops["earliest"])
        for end in ("before", "after"):
            links[end] = np.searchsorted(self._ops, links[end])
        set_ranges(ops, "link", np.bincount(links["after"], minlength=len(ops)))
        set_ranges(ops, "follower", np.bincount(links["before"], minlength=len(ops)))
        return ops, links

    def _choose_options(self, ops: Table) -> Ints:
        """Gives each operation rows of its own, without those that the frozen horizon forbids.

        Of a channel's crews only the quickest stays.
        """
        whole = self._whole
        rows, owners = spread(ops["first_option"], ops["last_option"])
        frozen_on = ops["frozen_machine"][owners]
        allowed = (frozen_on == NONE) | (frozen_on == whole.channels["machine"][whole.options["channel"][rows]])
        if whole.features.crews:
            places = owners * len(whole.channels) + whole.options["channel"][rows]
            by_length = np.argsort(whole.options["length"][rows], kind="stable")
            allowed &= np.isin(np.arange(len(rows)), by_length[np.unique(places[by_length], return_index=True)[1]])
        set_ranges(ops, "option", np.bincount(owners[allowed], minlength=len(ops)))
        return np.extract(allowed, rows)

    def _openings(self, past: Timing) -> tuple[Table, Table]:
        """Each channel opens when it is next free and working, set up as it is then, and stays open."""
        whole, channels = self._whole, self._whole.channels.copy()
        free = np.maximum(past.channels["free"], whole.now)
        for channel, (first, last) in enumerate(channels[["first_window", "last_window"]].tolist()):
            if first < last:
                window = first + np.searchsorted(whole.windows["end"][first : last - 1], free[channel], side="right")
                free[channel] = max(free[channel], whole.windows["start"][window])
        windows = np.zeros(len(channels), WINDOW)
        windows["start"], windows["end"], channels["pace"] = self._worked(free), FOREVER, FOREVER
        set_ranges(channels, "window", np.ones(len(channels), np.int64))
        channels["initial_family"], channels["initial_row"] = past.channels["family"], past.channels["row"]
        channels["initially_set_up"] = False
        return channels, windows


def _fixed_first(shop: Shop, plan: Plan, timing: Timing) -> tuple[Plan, int]:
    """The plan in order of time, and its length up to the last operation that has a latest start."""
    settled = past_length(shop)
    rest = plan.tasks[settled:]
    rest = rest[np.argsort(timing.times["start"][rest], kind="stable")]
    fixed = settled + np.flatnonzero(shop.ops["latest"][rest] < FOREVER).max(initial=-1) + 1
    return new_plan(shop, np.concatenate([plan.tasks[:settled], rest]), plan), int(fixed)


def _usual_windows(shop: Shop, until: int) -> Table:
    """Those of the channel whose working time so far is the median. Empty if that is always open."""
    own = [shop.windows[first:last] for first, last in shop.channels[["first_window", "last_window"]].tolist()]
    worked = [(np.minimum(w["end"], until) - w["start"]).clip(0).sum() if len(w) else until for w in own]
    windows: Table = own[np.argsort(worked, kind="stable")[len(own) // 2]]
    return windows
