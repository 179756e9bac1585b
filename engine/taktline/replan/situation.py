"""The past and the frozen horizon as data for the timetabler, and the schedule before as a plan."""

from dataclasses import replace

import numpy as np

from taktline.replan.opening import channels_after, open_shop, stocks_after
from taktline.replan.past import Past
from taktline.replan.planned_setups import planned_setups
from taktline.replan.work import work
from taktline.replan.workable_order import in_workable_order
from taktline.search.compile.floor import joined
from taktline.search.compile.shop import compile_lots, spread
from taktline.search.kernel import Ints, Table
from taktline.search.plan import Plan, new_plan
from taktline.search.routing import restricted_operations
from taktline.search.scale import cost_of_a_second
from taktline.search.shop import FOREVER, NONE, Shop
from taktline.search.timetabler.timing import Timing
from taktline.sheets import Sheet, sheet_of
from taktline.sheets.sheet import ENTRY, MACHINE_PIN, holds, lot_keys, shop_keys

_RUSH = 100.0
"""A second's delay of a rush order costs this many of any other."""


class Situation:
    """Its arrays are beside the shop's operations. `before` has each as the facts have it, where it has a row there.

    `afresh` keeps only what has started, as if there had been no plan for the rest.
    """

    def __init__(self, past: Past, resplits: bool = False, afresh: bool = False) -> None:
        self.past, facts, sheet = past, past.facts, past.facts.sheet
        busy_until = sheet.ops["end"].max(initial=past.now)
        compiled = compile_lots(past.problem, past.floor, sheet.recipes, work(past, resplits), busy_until)
        shop = compiled.shop._replace(now=max(past.now, 0), rules=compiled.shop.rules._replace(past=True))
        self.horizon = max(past.horizon, shop.now)
        self.keys = shop_keys(compiled)
        self.rows = sheet.find(self.keys)
        if afresh:
            self.rows[~self.beside(facts.started)] = NONE
        self.before: Table = joined([sheet.ops, np.zeros(1, ENTRY)]).take(self.rows)
        self.started, self.kept = self.beside(facts.started), self.beside(~past.dropped)
        self.frozen = np.flatnonzero(self.beside(past.frozen))
        self.shop, self.options, kept = shop, np.full(len(shop.ops), NONE, np.int64), np.flatnonzero(self.kept)
        self.options[kept] = self.options_on(kept, self.before["channel"][kept])
        self._settle_operations(shop)
        self._open(shop)
        self.setups = planned_setups(past, shop, self.rows, self.kept)
        shop = shop._replace(setups=self.setups.table)
        shop = shop._replace(parked=self._park(shop))
        if shop.rules.lines:
            self._excuse_strays(shop)
        if past.rushed and len(shop.ops):
            rushed = {sheet.order_places[name] for name in past.rushed} - past.stopped
            shop.orders["urgency"][np.isin(compiled.order_places, list(rushed))] = _RUSH * cost_of_a_second(shop)
        self.shop, self.compiled = shop, replace(compiled, shop=shop)

    def beside(self, values: Ints) -> Ints:
        """Values for the rows of the schedule before, put beside the shop's operations. New ones get 0."""
        return np.append(values, np.zeros(1, values.dtype))[self.rows]

    def options_on(self, ops: Ints, channels: Ints) -> Ints:
        """Each operation's option on its channel. NONE where it has none, as after a change of master data."""
        shop, options = self.shop, np.full(len(ops), NONE, np.int64)
        rows, owners = spread(shop.ops["first_option"][ops], shop.ops["last_option"][ops])
        same = shop.options["channel"][rows] == channels[owners]
        options[owners[same]] = rows[same]
        return options

    def _settle_operations(self, shop: Shop) -> None:
        past, facts, before, ops, started = self.past, self.past.facts, self.before, shop.ops, self.started
        known, machines = self.rows != NONE, past.floor.channel_machines[before["channel"]]
        ops["planned_start"], ops["planned_machine"] = (np.where(known, v, NONE) for v in (before["start"], machines))
        lots = np.cumsum(np.diff(lot_keys(self.keys), prepend=NONE) != 0)  # the parts of a lot follow each other
        in_started_lot = np.bincount(lots, started)[lots] > 0 if len(ops) else started
        earliest = np.where(in_started_lot, shop.now, np.maximum(ops["earliest"], shop.now))
        earliest[self.frozen] = np.maximum(earliest, before["promised"])[self.frozen]
        ops["started"], ops["earliest"] = started, np.where(started, before["start"], earliest)
        ops["channel"], ops["left"], ops["ended"] = before["channel"], self.beside(facts.left), before["end"]
        ops["departure"] = np.where(self.beside(facts.finished) & (before["leave"] < shop.now), before["leave"], NONE)
        ops["made"] = before["quantity"] - before["scrap"]
        stays = np.zeros(len(ops), bool)
        stays[self.frozen] = ~np.isin(machines[self.frozen], list(past.down)) & (self.options[self.frozen] != NONE)
        stays |= started | self.kept & (before["pins"] & MACHINE_PIN != 0)
        ops["frozen_machine"] = np.where(stays, machines, NONE)
        owners, places = holds(shop)
        theirs = self.kept[owners]
        shop.planned_copies[theirs] = facts.sheet.copies[self.rows[owners[theirs]], places[theirs]]

    def _open(self, shop: Shop) -> None:
        past, facts = self.past, self.past.facts
        sheet = replace(facts.sheet, floor=facts.old_hours)
        left = np.concatenate([facts.left, facts.setups_left])
        channels = channels_after(past.problem, sheet, facts.started, facts.begun, past.now, left)
        gone = facts.finished & (sheet.ops["leave"] < shop.now)
        open_shop(shop, facts.sheet, channels, stocks_after(past.problem, sheet, facts.started, gone))

    def _next_on_channel(self, ops: Ints) -> Ints:
        """Among these operations, as the schedule before has them. NONE for the last, and for all others."""
        before, following = self.before.take(ops), np.full(len(self.before), NONE, np.int64)
        columns = (before[name] for name in ("turn", "leave", "end", "start"))
        stage = np.where(self.started, self.shop.ops["left"] > 0, 2)[ops]
        ops = ops[np.lexsort((*columns, stage, before["channel"]))]
        same = np.diff(self.before["channel"][ops]) == 0
        following[ops[:-1][same]] = ops[1:][same]
        return following

    def _park(self, shop: Shop) -> Ints:
        """Notes the lots that are in a finite buffer or on their way to one."""
        if not shop.rules.buffers:
            return shop.parked
        ops, links, channels = shop.ops, shop.links, shop.channels
        following = self._next_on_channel(np.flatnonzero(self.kept))
        on_their_way = (ops["departure"][links["before"]] != NONE) & (ops["started"][links["after"]] == 0)
        for i in np.flatnonzero(on_their_way & (links["stocked"] == 0)).tolist():
            before, after = links[["before", "after"]][i].tolist()
            source, option = channels[ops["channel"][before]], self.options[after]
            # An order that is placed again takes up a lot that was given up.
            target = shop.options["channel"][ops["first_option"][after] if option == NONE else option]
            center = channels["center"][target]
            if following[before] != after and shop.centers["capacity"][center] < FOREVER:
                travels = shop.rules.transports and source["machine"] != channels["machine"][target]
                travel = shop.transports[source["center"], center] if travels else 0
                links["parked_center"][i], links["parked_since"][i] = center, ops["departure"][before] + travel
        return np.flatnonzero(links["parked_center"] != NONE)

    def _excuse_strays(self, shop: Shop) -> None:
        """Reports can put other work between two steps in one stage, or a lot beyond the stage of its next step."""
        links, before, problem = shop.links[shop.links["stocked"] == 0], self.before, self.past.problem
        earlier, later = links["before"], links["after"]
        here, there = shop.channels[before["channel"][earlier]], shop.channels[before["channel"][later]]
        is_last = self._next_on_channel(np.flatnonzero(self.started))[earlier] == NONE
        cannot_follow = (here["line"] == there["line"]) & (here["stage"] >= there["stage"])
        cannot_follow &= ~is_last | (before["channel"][earlier] != before["channel"][later])
        on_record = before["report"] != 0
        if problem.HasField("record_time"):
            on_record |= before["start"] < problem.record_time.seconds - self.past.floor.origin
        strayed = (self.started & on_record)[earlier] & ~self.started[later] & (cannot_follow | ~self.kept[later])
        shop.ops["strayed"][earlier[strayed]] = True

    def as_planned(self) -> Plan:
        """Waiting it out: all that is kept, in the same order and place, and no earlier. It lacks new operations."""
        shop, ops, kept, repeated = self.shop, self.shop.ops, np.flatnonzero(self.kept), self.setups.repeated
        setups, times, setup_ends = shop.setups.take(repeated), self.before.take(kept), self.setups.ends[repeated]
        tasks, started = np.concatenate([kept, len(ops) + repeated]), self.started[kept]
        in_time = np.lexsort(
            (
                np.concatenate([times["turn"], -setups["kind"]]),
                np.concatenate([times["leave"], setup_ends]),
                np.concatenate([times["end"], setup_ends]),
                np.concatenate([times["start"], setups["start"]]),
                # Setups under way stop a carousel's running work, so they come before it.
                np.concatenate([np.where(started, 1 + (ops["left"][kept] > 0), 3), 3 * (1 - setups["begun"])]),
            )
        )
        plan = new_plan(shop, in_workable_order(shop, tasks[in_time]))
        choices = plan.choices
        choices["option"][: len(ops)] = self.options
        if shop.rules.lines or shop.rules.feeders:
            restricted = kept[(restricted_operations(shop) & (self.started | (self.options != NONE)))[kept]]
            choices["center"][restricted] = shop.channels["center"][self.before["channel"][restricted]]
        choices["keeps_tools"][kept] = True
        choices["not_before"][kept], choices["not_before"][len(ops) :] = times["start"], shop.setups["start"]
        awaited = np.zeros(len(ops), bool)
        awaited[shop.links["before"][shop.links["stocked"] == 0]] = True
        blocked = (times["leave"] > times["end"]) & awaited[kept]
        choices["hold_until"][kept[blocked]] = times["leave"][blocked]
        plan.aversions[:] = 1, 0
        return plan

    def moved(self, timing: Timing) -> int:
        """How many operations that had not started these times give another start or channel."""
        times, before = timing.times, self.before
        differ = (times["start"] != before["start"]) | (times["channel"] != before["channel"])
        return int(np.count_nonzero(differ & self.kept))

    def sheet(self, plan: Plan, timing: Timing) -> Sheet:
        """A timed plan, with what the schedule before knows beside times."""
        past, facts, sheet = self.past, self.past.facts, sheet_of(self.compiled, plan, timing)
        rows = facts.sheet.find(sheet.keys)
        known = np.flatnonzero(rows != NONE)
        known = known[~past.dropped[rows[known]]]
        for names, mask in (
            (("pins",), ~facts.started),
            (("promised",), past.promised),
            (("quantity", "report", "good", "scrap"), facts.started),
        ):
            own = known[mask[rows[known]]]
            for name in names:
                sheet.ops[name][own] = facts.sheet.ops[name][rows[own]]
        under_way = plan.tasks[: np.count_nonzero(self.shop.setups["begun"])] - len(self.shop.ops)
        sheet.setups["start"][: len(under_way)] = self.shop.setups["start"][under_way]
        done = facts.sheet.setups[facts.begun & (facts.setups_left == 0)]
        return replace(sheet, setups=joined([done, sheet.setups]))
