"""Compiles the residual problem: the past and the frozen horizon as data, and the schedule before as a plan."""

from dataclasses import replace

import numpy as np

from taktline.columnar import ScheduleColumns, columns_of
from taktline.columnar.columns import ENTRY, MACHINE_PIN, PARKED, holds, lot_keys, made, number_turns, shop_keys
from taktline.construction.routing import restricted_operations
from taktline.jit.arrays import Ints, Table
from taktline.replan.execution import runs
from taktline.replan.execution.opening import channels_after, open_shop, stocks_after, taken_at_once
from taktline.replan.execution.past import Past
from taktline.replan.residual.feeders import allow_for_facts, had_its_feeder
from taktline.replan.residual.lines import follow_lines
from taktline.replan.residual.lots import RemainingLots
from taktline.replan.residual.materials import with_material_left
from taktline.replan.residual.overlaps import note_first_units
from taktline.replan.residual.people import with_past_stints, with_planned_stints
from taktline.replan.residual.planned_setups import planned_setups
from taktline.replan.residual.rush import without_rush_terms
from taktline.replan.residual.topological_order import in_workable_order
from taktline.shop.compiler.shop import compile_lots
from taktline.shop.plan import Plan, new_plan
from taktline.shop.rows import copied, joined, spread
from taktline.shop.scale import cost_of_a_second
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timing import Timing
from taktline.v1 import Unplanned

_RUSH = 100.0
"""A second's delay of a rush order costs this many of any other."""


class ResidualProblem:
    """Its arrays are beside the shop's operations. `before` has each as the facts have it, where it has a row there.

    `afresh` keeps only what has started, as if there had been no plan for the rest.
    """

    def __init__(self, past: Past, resplits: bool = False, afresh: bool = False) -> None:
        self.past, facts, columns = past, past.facts, past.facts.columns
        self.is_afresh = afresh
        busy_until = columns.ops["end"].max(initial=past.now)
        work = RemainingLots(past, resplits)
        to_plan = without_rush_terms(past, work.lots)
        compiled = compile_lots(
            past.problem, past.floor, columns.recipes, columns.orders, to_plan, max(past.now, 0), busy_until
        )
        shop = compiled.shop._replace(features=compiled.shop.features._replace(past=True))
        self.horizon = max(past.horizon, shop.now)
        self.keys = shop_keys(compiled)
        self.rows = columns.find(self.keys)
        has_place = facts.started if afresh else ~past.dropped & ~facts.unplaced
        self.before: Table = joined([columns.ops, np.zeros(1, ENTRY)]).take(self.rows)
        self.started, self.kept = self.beside(facts.started), self.beside(has_place)
        self.overlaps = self._among_operations(work.overlaps)
        self.frozen = np.flatnonzero(self.beside(past.frozen))
        self.shop, self.options, kept = shop, np.full(len(shop.ops), NONE, np.int64), np.flatnonzero(self.kept)
        self.options[kept] = self.options_on(kept, self.before["channel"][kept])
        self._settle_operations(shop, self.started if afresh else self.beside(~facts.is_new))
        self._goes_first = np.zeros(len(shop.ops), bool)
        """It follows its lot on a line right after the work that has started, ahead of its planned turn."""
        if shop.features.lines:
            is_last = self._next_on_channel(np.flatnonzero(self.started)) == NONE
            self._goes_first = follow_lines(self, is_last)
        if shop.features.feeders:
            allow_for_facts(
                past, shop, self.started | self.kept & self.beside(had_its_feeder(past)), self.before["channel"]
            )
        self._open(shop)
        self.setups = planned_setups(past, shop, self.rows, self.kept, self.options)
        shop = shop._replace(setups=self.setups.table)
        if len(columns.staffings) > 1:
            rows = np.concatenate([np.where(self.kept, self.rows, NONE), len(columns.ops) + self.setups.rows])
            rows[len(shop.ops) :][np.setdiff1d(np.arange(len(shop.setups)), self.setups.repeated)] = NONE
            shop = with_planned_stints(shop, facts, rows)
        if shop.features.materials:
            shop = with_material_left(shop, past, self.keys)
        if shop.features.overlaps:
            note_first_units(shop, facts, self.rows)
        shop = shop._replace(parked=self._park(shop))
        if past.rushed and len(shop.ops):
            rushed = {columns.order_places[name] for name in past.rushed}
            shop.orders["urgency"][np.isin(compiled.order_places, list(rushed))] = _RUSH * cost_of_a_second(shop)
        self.shop, self.compiled = shop, replace(compiled, shop=shop)

    def beside(self, values: Ints) -> Ints:
        """Values for the rows of the schedule before, put beside the shop's operations. New ones get 0."""
        return np.append(values, np.zeros(1, values.dtype))[self.rows]

    def _among_operations(self, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """For pairs of rows, as far as both are planned."""
        ops = {row: op for op, row in enumerate(self.rows.tolist())} if pairs else {}
        return [(ops[first], ops[second]) for first, second in pairs if first in ops and second in ops]

    def options_on(self, ops: Ints, channels: Ints) -> Ints:
        """Each operation's option on its channel. NONE where it has none, as after a change of master data."""
        shop, options = self.shop, np.full(len(ops), NONE, np.int64)
        rows, owners = spread(shop.ops["first_option"][ops], shop.ops["last_option"][ops])
        there = np.flatnonzero(shop.options["channel"][rows] == channels[owners])[::-1]
        if shop.features.crews:  # that with the crew which it had, or else the first
            crews = shop.option_rules["crew"][rows[there]] * (shop.options["length"][rows[there]] > 0)
            there = there[np.argsort(crews == self.before["crew"][ops[owners[there]]], kind="stable")]
        options[owners[there]] = rows[there]
        return options

    def _settle_operations(self, shop: Shop, known: Ints) -> None:
        past, facts, before, ops, started = self.past, self.past.facts, self.before, shop.ops, self.started
        machines = past.floor.channel_machines[before["channel"]]
        ops["planned_start"], ops["planned_machine"] = (np.where(known, v, NONE) for v in (before["start"], machines))
        lots = np.cumsum(np.diff(lot_keys(self.keys), prepend=NONE) != 0)  # the parts of a lot follow each other
        in_started_lot = np.bincount(lots, started | self.beside(facts.paused))[lots] > 0 if len(ops) else started
        earliest = np.where(in_started_lot, shop.now, np.maximum(ops["earliest"], shop.now))
        earliest = np.maximum(earliest, self.beside(past.slipped_starts))
        earliest[self.frozen] = np.maximum(earliest, before["promised"])[self.frozen]
        ops["started"], ops["earliest"] = started, np.where(started, before["start"], earliest)
        ops["channel"], ops["left"], ops["ended"] = before["channel"], self.beside(facts.left), before["end"]
        departures = np.where(
            before["leave"] == NONE, 0, before["leave"]
        )  # the second before the start would mean none
        ops["departure"] = np.where(self.beside(facts.finished) & (before["leave"] < shop.now), departures, NONE)
        ops["made"], ops["resumes"] = made(before), self.beside(facts.paused)
        stays = np.zeros(len(ops), bool)
        stays[self.frozen] = ~np.isin(machines[self.frozen], list(past.down)) & (self.options[self.frozen] != NONE)
        stays &= ~self.beside(past.must_move)
        stays |= started | self.kept & (before["pins"] & MACHINE_PIN != 0)
        ops["frozen_machine"] = np.where(stays, machines, NONE)
        owners, places = holds(shop)
        theirs = self.kept[owners]
        shop.planned_copies[theirs] = facts.columns.copies[self.rows[owners[theirs]], places[theirs]]

    def _open(self, shop: Shop) -> None:
        past, facts = self.past, self.past.facts
        columns = replace(facts.columns, floor=facts.old_hours)
        left = np.concatenate([facts.left, facts.setups_left])
        channels = channels_after(past.problem, columns, facts.started, facts.begun, past.now, left, FOREVER)
        gone = facts.finished & (columns.ops["leave"] < shop.now)
        stocks = stocks_after(past.problem, columns, facts.started | facts.paused, gone)
        owed = taken_at_once(columns, facts.started & (columns.ops["start"] >= shop.now), facts.finished & ~gone)
        open_shop(shop, facts.columns, channels, stocks, owed)

    def _next_on_channel(self, ops: Ints) -> Ints:
        """Among these operations, as the schedule before has them. NONE for the last, and for all others."""
        before, following = self.before.take(ops), np.full(len(self.before), NONE, np.int64)
        times = (before[name] for name in ("turn", "leave", "end", "start"))
        stage = np.where(self.started, self.shop.ops["left"] > 0, 2)[ops]
        ops = ops[np.lexsort((*times, stage, before["channel"]))]
        same = np.diff(self.before["channel"][ops]) == 0
        following[ops[:-1][same]] = ops[1:][same]
        return following

    def _park(self, shop: Shop) -> Ints:
        """Notes the lots that are in a finite buffer or on their way to one."""
        if not shop.features.buffers:
            return shop.parked
        ops, links, channels = shop.ops, shop.links, shop.channels
        following = self._next_on_channel(np.flatnonzero(self.kept))
        on_their_way = (ops["departure"][links["before"]] != NONE) & (ops["started"][links["after"]] == 0)
        for i in np.flatnonzero(on_their_way & (links["stocked"] == 0)).tolist():
            before, after = links[["before", "after"]][i].tolist()
            source, option = channels[ops["channel"][before]], self.options[after]
            # An order that is placed again takes up a lot that was given up.
            target = self._likely_channel(shop, before, after) if option == NONE else shop.options["channel"][option]
            center = channels["center"][target]
            if not self._is_next(shop, following, before, after) and shop.centers["capacity"][center] < FOREVER:
                travels = shop.features.transports and source["machine"] != channels["machine"][target]
                travel = shop.transports[source["center"], center] if travels else 0
                links["parked_center"][i], links["parked_since"][i] = center, ops["departure"][before] + travel
        return np.flatnonzero(links["parked_center"] != NONE)

    def _is_next(self, shop: Shop, following: Ints, before: int, after: int) -> bool:
        """Whether the schedule before has one operation, or its load, next on the channel after the other's."""
        channel, starts, op = shop.channels[shop.ops["channel"][before]], self.before["start"], following[before]
        if not channel["capacity"]:
            return bool(op == after and not channel["outside"])
        while op not in (NONE, after) and starts[op] in (starts[before], starts[after]):
            op = following[op]
        return bool(op == after)

    def _likely_channel(self, shop: Shop, before: int, op: int) -> int:
        """For an operation with no place: where its feeder stands anyway, and next along its line."""
        channels = shop.options["channel"][shop.ops["first_option"][op] : shop.ops["last_option"][op]]
        here, there, feeders = shop.channels[shop.ops["channel"][before]], shop.channels[channels], shop.steps["feeder"]
        is_alike = self.kept & (feeders[shop.ops["step"]] == feeders[shop.ops["step"][op]])
        is_fed = np.isin(there["center"], shop.channels["center"][self.before["channel"][is_alike]])
        is_behind = (there["line"] == here["line"]) & (there["stage"] < here["stage"])
        return int(channels[np.lexsort((there["stage"], is_behind, ~is_fed))[0]])

    def as_planned(self) -> Plan:
        """The right shift: all that is kept, in the same order and place, and no earlier.

        Of new operations it has only those that kept ones wait for.
        """
        shop, ops, repeated = self.shop, self.shop.ops, self.setups.repeated
        kept, times = self._in_the_plan()
        setups, setup_ends = shop.setups.take(repeated), self.setups.ends[repeated]
        tasks, started = np.concatenate([kept, len(ops) + repeated]), self.started[kept]
        stages = np.where(started, 1 + (ops["left"][kept] > 0), 4 - self._goes_first[kept])
        starts = times["start"]
        if shop.features.overlaps or self.overlaps:
            # A running step's end follows from those before it, whenever they started.
            starts = np.where(stages == 2, kept, starts)
        in_time = np.lexsort(
            (
                np.concatenate([times["turn"], -setups["kind"]]),
                np.concatenate([self._turns_in_loads(kept, times), setup_ends]),
                np.concatenate([times["end"], setup_ends]),
                np.concatenate([starts, setups["start"]]),
                # Setups under way stop a carousel's running work, so they come before it.
                np.concatenate([stages, 4 * (1 - setups["begun"])]),
            )
        )
        plan = new_plan(shop, in_workable_order(shop, tasks[in_time]))
        choices = plan.choices
        choices["option"][: len(ops)] = self.options
        if shop.features.lines or shop.features.feeders:
            restricted = kept[(restricted_operations(shop) & (self.started | (self.options != NONE)))[kept]]
            choices["center"][restricted] = shop.channels["center"][self.before["channel"][restricted]]
            parked = shop.links[shop.parked]
            parked = parked[restricted_operations(shop)[parked["after"]]]
            choices["center"][parked["after"]] = parked["parked_center"]
        choices["keeps_tools"][kept] = self.kept[kept]
        choices["keeps_tools"][holds(shop)[0][shop.planned_copies == NONE]] = False
        choices["keeps_crew"] = len(shop.planned_stints) > 0
        choices["not_before"][kept] = times["start"] * (self.kept[kept] & (stages != 3))
        choices["not_before"][len(ops) :] = shop.setups["start"]
        awaited = np.zeros(len(ops), bool)
        awaited[shop.links["before"][shop.links["stocked"] == 0]] = True
        blocked = (times["leave"] > times["end"]) & awaited[kept]
        choices["hold_until"][kept[blocked]] = times["leave"][blocked]
        plan.aversions[:] = 1, 0
        return plan

    def _turns_in_loads(self, kept: Ints, times: Table) -> Ints:
        """What orders operations with the same start and end: their leaving, but in a load what it can't begin without.

        That is the member for which its changeover is made, and then the longest. What has begun and took no time
        keeps its turn, as the channels' tools and families follow from that.
        """
        shop = self.shop
        in_a_load = (shop.channels["capacity"][times["channel"]] > 0) & (times["start"] < times["end"])
        lengths = np.where(shop.ops["first_setup"][kept] == NONE, shop.options["length"][self.options[kept]], FOREVER)
        leaves = np.where(self.started[kept] & (times["start"] == times["end"]), times["end"], times["leave"])
        return np.where(in_a_load & ~self.started[kept], -lengths, leaves)

    def _in_the_plan(self) -> tuple[Ints, Table]:
        """The operations that the right shift has, and their times. A new one goes just before what waits for it."""
        if self.kept.all():
            return np.arange(len(self.kept)), self.before
        links, times = self.shop.links, copied(self.before)
        is_needed, lots = self.kept.copy(), self.shop.ops["lot"]
        pairs = links[np.isin(lots[links["before"]], lots[self.kept]) & ~self.kept[links["before"]]]
        for before, after in self.overlaps + pairs[["before", "after"]].tolist()[::-1]:
            if is_needed[after] and not self.kept[before]:
                start = max(times["start"][after], self.shop.now) - 1
                start = min(start, times["start"][before]) if is_needed[before] else start
                times[["start", "end", "leave"]][before] = start, start, start
                is_needed[before] = True
        return np.flatnonzero(is_needed), times[is_needed]

    def moved(self, timing: Timing) -> int:
        """How many operations that had not started these times give another start or channel."""
        times, before = timing.times, self.before
        differ = (times["start"] != before["start"]) | (times["channel"] != before["channel"])
        return int(np.count_nonzero(differ & self.kept))

    def columns(self, plan: Plan, timing: Timing) -> ScheduleColumns:
        """A timed plan, with what the schedule before knows beside times."""
        past, facts, columns = self.past, self.past.facts, columns_of(self.compiled, plan, timing)
        rows = facts.columns.find(columns.keys)
        known = np.flatnonzero(rows != NONE)
        known = known[~past.dropped[rows[known]]]
        for names, mask in (
            (("pins",), ~facts.started),
            (("promised",), past.promised),
            (("quantity", "report", "good", "scrap", "counted", "share"), facts.started | facts.paused),
            (("leave",), facts.finished & (facts.columns.ops["leave"] < self.shop.now)),
        ):
            own = known[mask[rows[known]]]
            for name in names:
                columns.ops[name][own] = facts.columns.ops[name][rows[own]]
        columns.runs[known] = facts.columns.runs[rows[known]]
        under_way = plan.tasks[: np.count_nonzero(self.shop.setups["begun"])] - len(self.shop.ops)
        columns.setups["start"][: len(under_way)] = self.shop.setups["start"][under_way]
        done, timed = np.flatnonzero(facts.begun & (facts.setups_left == 0)), columns
        setups = joined([facts.columns.setups[done], timed.setups])
        columns = replace(self._with_parked(timed), setups=setups, unplanned=self._unplanned())
        if len(timed.staffings) == len(facts.columns.staffings) == 1:
            return columns
        return self._with_people(columns, timed, np.concatenate([done, self.setups.rows[under_way]]))

    def _with_people(self, columns: ScheduleColumns, timed: ScheduleColumns, begun: Ints) -> ScheduleColumns:
        """`timed` has the stints from now on. `begun` has the facts' rows of the setups that the columns begin with."""
        facts, count = self.past.facts, len(columns.ops) + len(columns.setups)
        places = np.concatenate([columns.find(timed.keys), np.arange(count - len(timed.setups), count)])
        owners, stints = timed.stints()
        rows = np.concatenate([facts.columns.find(columns.keys), len(facts.columns.ops) + begun])
        columns = with_past_stints(columns, (places[owners], stints), facts, rows)
        ended = np.flatnonzero(np.append(facts.finished, False)[rows[: len(columns.ops)]])
        columns.ops["crew"][ended] = facts.columns.ops["crew"][rows[ended]]
        columns.ops["crew"] *= columns.ops["staffing"] != 0
        return columns

    def _with_parked(self, columns: ScheduleColumns) -> ScheduleColumns:
        facts = self.past.facts
        if not len(rows := np.flatnonzero(facts.paused & facts.dropped)):
            return columns
        parked = facts.columns.only(rows)
        for row in range(len(rows)):
            runs.park(parked, row)
        parked.ops["turn"] = 0
        columns, sources = columns.with_rows(parked.ops, parked.copies, parked.runs)
        number_turns(columns.ops, columns.ops["turn"] + (sources - len(sources)) * (columns.ops["report"] == PARKED))
        return columns

    def _unplanned(self) -> tuple[Unplanned, ...]:
        columns, found = self.past.facts.columns, []
        for row, reason in self.past.unplanned.items():
            order, lot, step, quantity = columns.ops[["order", "lot", "step", "quantity"]][row].tolist()
            name = columns.recipes.step_names[step]
            found.append(Unplanned(order=columns.orders[order], lot=lot, step=name, reason=reason, quantity=quantity))
        return tuple(sorted(found, key=lambda work: (work.order, work.lot, work.step)))
