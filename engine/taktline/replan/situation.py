"""The past and the frozen horizon as data for the timetabler, and the schedule before as a plan."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from taktline.replan.past import Past, leave_time
from taktline.replan.workable_order import in_workable_order
from taktline.search.compile.floor import Floor, table
from taktline.search.compile.lots import Splitter
from taktline.search.compile.shop import compile_lots, spread
from taktline.search.kernel import Ints, Table
from taktline.search.plan import Plan, new_plan
from taktline.search.routing import restricted_operations
from taktline.search.scale import cost_of_a_second, typical_length
from taktline.search.shop import CHANGEOVER, FOREVER, NONE, SETUP, UNMOUNT, Shop, record
from taktline.search.timetabler.timing import Timing
from taktline.v1 import Problem

_BEFORE = record("kept turn channel start end leave")
"""An operation in the schedule before, if it is `kept` from there."""

_CALM = 0.1
"""Where the objective doesn't say, moving every operation by a second costs this share of a second's delay."""
_RUSH = 100.0
"""A second's delay of a rush order costs this many of any other."""


class Situation:
    """`shop` also pays for calm where the objective doesn't; `plain_shop` has the objective's weights alone."""

    def __init__(self, old: Problem, past: Past, resplits: bool) -> None:
        self.past, floor = past, Floor(past.problem)
        work = past.work(Splitter(floor, past.problem.orders), resplits)
        last_end = max((operation.end_time.seconds for operation in past.operations.values()), default=0)
        compiled = compile_lots(past.problem, floor, work, max(past.now, last_end) - floor.origin)
        self._floor, self.keys = floor, compiled.keys()
        shop = compiled.shop._replace(
            now=max(past.now - floor.origin, 0), rules=compiled.shop.rules._replace(past=True)
        )
        self.horizon = max(past.horizon - floor.origin, shop.now)
        self.promises: dict[int, int] = {}
        self.before = self._settle_operations(shop)
        self.frozen: Ints = np.array([op for op, key in enumerate(self.keys) if key in past.frozen], np.int64)
        self._setup_ends = np.array([setup.end_time.seconds - floor.origin for setup in past.schedule.setups], np.int64)
        setups, self._repeated = self._setups(shop, old)
        shop = shop._replace(setups=setups, parked=self._park(shop))
        self.plain_shop = self.shop = shop
        if len(shop.ops):
            rushed = np.isin(compiled.order_names, list(past.rushed - past.cancelled))
            shop.orders["urgency"][rushed] = _RUSH * cost_of_a_second(shop)
            self.shop = _with_calm(shop)
        self.compiled = replace(compiled, shop=self.shop)

    def _settle_operations(self, shop: Shop) -> Table:
        past, floor, origin = self.past, self._floor, self._floor.origin
        turns = {key: turn for turn, key in enumerate(past.operations)}
        rows, settled = [], []
        for op, key in enumerate(self.keys):
            if (was := past.operations.get(key)) is None:
                rows.append((False, 0, NONE, NONE, NONE, NONE))
                continue
            times = was.start_time.seconds - origin, was.end_time.seconds - origin, leave_time(was) - origin
            rows.append((key not in past.dropped, turns[key], floor.channel(was.machine, was.channel), *times))
            if key in past.promised and key not in past.dropped:
                self.promises[op] = past.promised[key]
                settled.append((op, key in past.started, was.machine in past.down_until))
            if was.tools and key not in past.dropped:
                for held in was.tools:
                    self._note_copy(shop, op, floor.tools[held.tool], floor.copy(held.tool, held.copy))
        before, ops = table(rows, _BEFORE), shop.ops
        ops["planned_start"] = before["start"]
        ops["planned_machine"] = np.where(before["channel"] == NONE, NONE, shop.channels["machine"][before["channel"]])
        in_started_lot = np.array([key[:2] in past.started_lots for key in self.keys], bool)
        ops["earliest"] = np.where(in_started_lot, shop.now, np.maximum(ops["earliest"], shop.now))
        for op, started, down in settled:
            operation = ops[op]
            if started:
                operation["started"], operation["earliest"] = True, before["start"][op]
                operation["departure"] = before["leave"][op] if before["leave"][op] < shop.now else NONE
            else:
                operation["earliest"] = max(operation["earliest"], self.promises[op] - origin)
            if started or not down:
                operation["frozen_machine"] = operation["planned_machine"]
        return before

    @staticmethod
    def _note_copy(shop: Shop, op: int, tool: int, copy: int) -> None:
        first = row = shop.steps["first_tool"][shop.ops["step"][op]]
        while shop.step_tools[row] != tool:
            row += 1
        shop.planned_copies[shop.ops["first_hold"][op] + row - first] = copy

    def _on_channels(self) -> dict[int, list[int]]:
        kept = np.flatnonzero(self.before["kept"])
        times = self.before[kept]
        sequences = defaultdict(list)
        for i in np.lexsort((times["turn"], times["leave"], times["end"], times["start"])).tolist():
            sequences[int(times["channel"][i])].append(int(kept[i]))
        return sequences

    def _setups(self, shop: Shop, old: Problem) -> tuple[Table, Ints]:
        """A row for each setup of the schedule before, and the rows that have begun or still serve an operation."""
        floor, sequences, rows = self._floor, self._on_channels(), []
        starts = {channel: self.before["start"][ops].tolist() for channel, ops in sequences.items()}
        old_machines = {machine.id: machine for machine in old.plant.machines}
        for setup, end in zip(self.past.schedule.setups, self._setup_ends.tolist(), strict=True):
            channel, start = floor.channel(setup.machine, setup.channel), setup.start_time.seconds - floor.origin
            following = bisect_left(starts.get(channel, []), end)
            owner = next(iter(sequences[channel][following : following + 1]), NONE) if setup.kind != UNMOUNT else NONE
            length, family, row, repeat, copy = 0, NONE, 0, 0, NONE
            if setup.kind == CHANGEOVER:
                machine = old_machines[setup.machine]
                _, row, repeat = floor.changeovers.tables[machine.changeover_table].entry(setup.family)
                family = floor.changeovers.families[setup.family]
                length = floor.working_time(machine, setup.start_time.seconds, setup.end_time.seconds) * (
                    start < shop.now
                )
            else:
                copy = floor.copy(setup.tool, setup.copy)
            rows.append((setup.kind, channel, start, length, family, row, repeat, copy, owner, start < shop.now))
        setups = table(rows, SETUP)
        return setups, self._still_wanted(shop, setups)

    def _still_wanted(self, shop: Shop, setups: Table) -> Ints:
        wanted, prepared = setups["begun"] != 0, set()
        first_holds = np.append(shop.ops["first_hold"], len(shop.planned_copies))
        for i in np.lexsort((self._setup_ends, setups["start"]))[::-1].tolist():
            kind, *_, copy, owner, begun = setups[i].tolist()
            if begun or (owner == NONE and kind != UNMOUNT):
                continue
            if kind == UNMOUNT:
                wanted[i] = True
            elif (owner, copy) not in prepared:  # of several that dropped operations leave, the last will do
                wanted[i] = (
                    kind == CHANGEOVER or copy in shop.planned_copies[first_holds[owner] : first_holds[owner + 1]]
                )
                prepared.add((owner, copy))
                if wanted[i]:
                    shop.ops["first_setup"][owner] = len(shop.ops) + i
        return np.flatnonzero(wanted)

    def _park(self, shop: Shop) -> Ints:
        """Notes the lots that are in a finite buffer or on their way to one."""
        if not shop.rules.buffers:
            return shop.parked
        ops, links, channels = shop.ops, shop.links, shop.channels
        stays = {pair for sequence in self._on_channels().values() for pair in pairwise(sequence)}
        on_their_way = (ops["departure"][links["before"]] != NONE) & (ops["started"][links["after"]] == 0)
        for i in np.flatnonzero(on_their_way & (links["stocked"] == 0)).tolist():
            before, after = links[["before", "after"]][i].tolist()
            source, target = channels[self.before["channel"][before]], self.before["channel"][after]
            if target == NONE:  # an order that is placed again takes up a lot that was given up
                target = shop.options["channel"][ops["first_option"][after]]
            center = channels["center"][target]
            if (before, after) not in stays and shop.centers["capacity"][center] < FOREVER:
                travels = shop.rules.transports and source["machine"] != channels["machine"][target]
                travel = shop.transports[source["center"], center] if travels else 0
                links["parked_center"][i], links["parked_since"][i] = center, ops["departure"][before] + travel
        return np.flatnonzero(links["parked_center"] != NONE)

    def as_planned(self) -> Plan:
        """Waiting it out: all that is kept, in the same order and place, and no earlier. It lacks new operations."""
        shop, before, kept = self.shop, self.before, np.flatnonzero(self.before["kept"])
        setups, times = shop.setups[self._repeated], before[kept]
        setup_ends = self._setup_ends[self._repeated]
        tasks = np.concatenate([kept, len(shop.ops) + self._repeated])
        in_time = np.lexsort(
            (
                np.concatenate([times["turn"], -setups["kind"]]),
                np.concatenate([times["leave"], setup_ends]),
                np.concatenate([times["end"], setup_ends]),
                np.concatenate([times["start"], setups["start"]]),
                np.concatenate([1 - shop.ops["started"][kept], 1 - setups["begun"]]),
            )
        )
        plan = new_plan(shop, in_workable_order(shop, tasks[in_time]))
        choices, ops = plan.choices, shop.ops
        rows, owners = spread(ops["first_option"][kept], ops["last_option"][kept])
        same = shop.options["channel"][rows] == times["channel"][owners]
        choices["option"][kept[owners[same]]] = rows[same]
        restricted = kept[restricted_operations(shop)[kept]]
        choices["center"][restricted] = shop.channels["center"][before["channel"][restricted]]
        choices["keeps_tools"][kept] = True
        choices["not_before"][kept], choices["not_before"][len(ops) :] = times["start"], shop.setups["start"]
        awaited = np.zeros(len(ops), bool)
        awaited[shop.links["before"][shop.links["stocked"] == 0]] = True
        blocked = (times["leave"] > times["end"]) & awaited[kept]
        choices["hold_until"][kept[blocked]] = times["leave"][blocked]
        plan.aversions[:] = 1, 0
        return plan

    def unfrozen(self, machines: Iterable[str] | None = None) -> Ints:
        """The operations that are free to change their machine: all, or those that could run on one of these."""
        shop = self.shop
        free = shop.ops["frozen_machine"] == NONE
        if machines is not None:
            there = np.isin(shop.channels["machine"], [self._floor.machines[machine] for machine in machines])
            counts = np.concatenate(([0], np.cumsum(there[shop.options["channel"]])))
            free &= counts[shop.ops["last_option"]] > counts[shop.ops["first_option"]]
        return np.flatnonzero(free)

    def is_as_before(self, timing: Timing) -> bool:
        """Whether these times are those of the schedule before."""
        kept, setups = self.before["kept"] != 0, timing.setups[: timing.tally["setups"][0]]
        times, before = timing.times[kept], self.before[kept]
        return (
            all(np.array_equal(times[name], before[name]) for name in ("channel", "start", "end", "leave"))
            and np.array_equal(np.sort(setups["start"]), np.sort(self.shop.setups["start"]))
            and np.array_equal(np.sort(setups["end"]), np.sort(self._setup_ends))
        )


def _with_calm(shop: Shop) -> Shop:
    shift = shop.weights.start_shift or _CALM * cost_of_a_second(shop) / len(shop.ops)
    change = shop.weights.machine_changes or shift * typical_length(shop)
    return shop._replace(weights=shop.weights._replace(start_shift=shift, machine_changes=change))
