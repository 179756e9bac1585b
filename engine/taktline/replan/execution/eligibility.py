"""Whether a machine could run an operation at all, however long it waited."""

import numpy as np

from taktline.columnar.columns import PAUSED
from taktline.jit.arrays import Ints
from taktline.model.quantities import most_in_a_load
from taktline.model.times import at_pace, processing_time
from taktline.model.wording import length_text, quoted
from taktline.replan.execution.facts import Facts
from taktline.shop.compiler.lots import WHOLE, part_of
from taktline.shop.compiler.staffed_time import longest_stretch
from taktline.v1 import Machine, Option

_DAY, _YEAR = 86_400, 366


class Eligibility:
    def __init__(self, facts: Facts) -> None:
        self._facts, self._windows = facts, dict[str, int]()
        self._known: dict[tuple[int, int, int], dict[str, str]] = {}

    def in_doubt(self) -> Ints:
        """A mask of the rows for which the question arises."""
        facts, recipes = self._facts, self._facts.columns.recipes
        ops, steps = facts.columns.ops, recipes.step_table()
        has_none = np.array([not places for places in recipes.places[: len(steps)]], bool)
        doubt = has_none[ops["step"]] | (ops["quantity"] > steps["max_run"][ops["step"]])
        if any(machine.calendar or machine.pace_percent for machine in facts.problem.plant.machines):
            doubt |= steps["uninterruptible"][ops["step"]] != 0
        if recipes.loads:
            doubt |= np.isin(ops["step"], list(recipes.loads))
        waiting: Ints = doubt & ~facts.started & ~facts.dropped
        return waiting

    def reason(self, row: int) -> str:
        """Why no machine can run it, if none can."""
        entry = self._facts.columns.ops[row]
        step, units = self._facts.columns.recipes.definitions[entry["step"]], self._facts.made(row)
        if 0 < step.max_run < units:
            return f"its lot of {units:,} is above the step's maxRun of {step.max_run:,}"
        reasons = self._reasons(row)
        if not reasons:
            named = {option.machine or option.work_center for option in step.options}
            machines = (m.id for m in self._facts.problem.plant.machines if named & {m.id, m.work_center})
            return f"it can't do without {' or '.join(map(quoted, machines)) or 'a machine'}, which is removed"
        return next(iter(reasons.values())) if all(reasons.values()) else ""

    def can_stay(self, row: int) -> bool:
        machine = self._facts.columns.floor.machine_of(self._facts.columns.ops["channel"][row])
        return self._reasons(row).get(machine.id) == ""

    def _reasons(self, row: int) -> dict[str, str]:
        """For each of its step's machines, why that can't run it with any crew."""
        entry, columns = self._facts.columns.ops[row], self._facts.columns
        key = int(entry["step"]), int(entry["quantity"]), int(entry["share"]) if entry["report"] == PAUSED else WHOLE
        if key not in self._known:
            self._known[key] = reasons = dict[str, str]()
            for place, option in columns.recipes.places[key[0]]:
                if reasons.get(place.id) != "":
                    machine = columns.floor.plant.machines[columns.floor.machines[place.id]]
                    reasons[place.id] = self._reason_against(machine, option, *key)
        return self._known[key]

    def _reason_against(self, machine: Machine, option: Option, row: int, quantity: int, share: int) -> str:
        recipes = self._facts.columns.recipes
        step, decimals = recipes.definitions[row], recipes.decimals[row]
        if machine.batch_capacity and quantity > most_in_a_load(step, machine, decimals):
            return f"its lot is above the batchCapacity of {quoted(machine.id)}"
        length = at_pace(part_of(processing_time(option, machine, quantity, decimals), share), machine)
        if step.uninterruptible and length > (longest := self._longest_window(machine)):
            return (
                f"it is uninterruptible and takes {length_text(length)} on {quoted(machine.id)}, whose "
                f"longest working window is {length_text(longest)}"
            )
        return ""

    def _longest_window(self, machine: Machine) -> int:
        if (key := machine.id) not in self._windows:
            floor, now = self._facts.columns.floor, self._facts.now
            self._windows[key] = longest_stretch(floor, machine, (), now, _YEAR * (2 + now // _DAY // _YEAR))
        return self._windows[key]
