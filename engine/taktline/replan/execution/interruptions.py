"""What breakdowns, paces, pins and removals do to running work."""

from collections.abc import Collection, Sequence

import numpy as np

from taktline.model.bodies import machine_of
from taktline.model.ordering import Key
from taktline.model.policy import breakdown_estimate
from taktline.model.routes import crew_of
from taktline.model.wording import quoted
from taktline.replan.execution import runs
from taktline.replan.execution.facts import Facts
from taktline.shop.compiler.hours import stops_of
from taktline.shop.compiler.lots import WHOLE
from taktline.shop.compiler.staffed_time import can_fill
from taktline.shop.tables import FOREVER, NO_CREW
from taktline.v1 import Event, Problem


def down_until(problem: Problem, instant: int) -> dict[int, int]:
    """When each machine that is down at an instant is expected back, as a shop's time."""
    ends, origin = dict[int, int](), problem.start_time.seconds
    for i, machine in enumerate(problem.plant.machines):
        for down in machine.downtimes:
            if down.start_time.seconds <= instant < down.end_time.seconds:
                ends[i] = max(ends.get(i, -FOREVER), down.end_time.seconds - origin)
    return ends


def rescale(facts: Facts, old: Problem) -> None:
    """What is left of running work takes longer or less long at another pace."""
    for row in np.flatnonzero(facts.left).tolist():
        machine = facts.columns.floor.channel_machines[facts.columns.ops["channel"][row]]
        before, after = (each.plant.machines[machine].pace_percent or 100 for each in (old, facts.problem))
        facts.left[row] = -(-facts.left[row] * before // after)


def restart_what_is_spoilt(facts: Facts, batch: Sequence[Event], down: Collection[int], is_reported: bool) -> None:
    floor, ops = facts.columns.floor, facts.columns.ops
    broken = {floor.machines[e.machine_down.machine] for e in batch if e.HasField("machine_down")} & set(down)
    serviced = [e.maintenance_planned for e in batch if e.HasField("maintenance_planned")]
    unbroken = facts.columns.recipes.step_table()["uninterruptible"]
    for row in np.flatnonzero(facts.running).tolist() if broken or serviced else ():
        machine = floor.machine_of(ops["channel"][row])
        is_broken = floor.machines[machine.id] in broken
        end = facts.now + facts.left[row]
        if not is_reported:  # a carousel may yet stop it, by the plan
            end = max(end, facts.planned.ops["end"][row])
        is_cut = any(
            stop.id in (planned.id for planned in serviced if planned.machine == machine.id)
            and facts.now < stop.end_time.seconds - floor.origin
            and stop.start_time.seconds - floor.origin < end
            for stop in machine.downtimes
        )
        if (is_broken and facts.problem.policy.restart_on_breakdown) or (
            (is_broken or is_cut) and unbroken[ops["step"][row]]
        ):
            good = int(ops["good"][row])
            runs.start_again(facts, row)
            if lost := good - int(ops["good"][row]):
                text = f"{facts.name(row)} starts over as {quoted(machine.id)} stops"
                text += f", so {lost:,} good units no longer count"
                facts.note(next(event.id for event in batch if machine_of(event) == machine.id), text)


def pause_what_must_leave(facts: Facts, batch: Sequence[Event]) -> None:
    """Running work leaves a machine that is removed, and one that a planner pins it away from."""
    columns, floor = facts.columns, facts.columns.floor
    for event in batch:
        pin = event.operation_pinned
        for row in columns.rows_of(pin.order, pin.lot) if pin.machine else ():
            is_pinned = columns.recipes.step_names[columns.ops["step"][row]] == pin.step
            if is_pinned and facts.running[row] and floor.machine_of(columns.ops["channel"][row]).id != pin.machine:
                runs.pause(facts, row, facts.now)
        removed = {machine.id for machine in event.plant_changed.removed.machines}
        for row in np.flatnonzero(facts.running).tolist() if removed else ():
            if (name := floor.machine_of(columns.ops["channel"][row]).id) in removed:
                runs.pause(facts, row, facts.now)
                facts.note(event.id, f"{facts.name(row)} is paused, as {quoted(name)} is removed")


def pause_what_lost_its_crew(facts: Facts, event_id: str) -> None:
    """Running work whose option calls for someone who is away goes on by an option with another crew."""
    columns, floor, recipes = facts.columns, facts.columns.floor, facts.columns.recipes
    crews, now = list(floor.people.crews), floor.origin + facts.now
    away = {
        i
        for i, worker in enumerate(floor.plant.workers)
        if any(start <= now and now + breakdown_estimate(facts.problem.policy) < end for start, end in stops_of(worker))
    }
    for row in np.flatnonzero(facts.running & (columns.ops["crew"] != NO_CREW)).tolist():
        entry = columns.ops[row]
        step = recipes.definitions[entry["step"]]
        if step.uninterruptible or facts.left[row] <= 1 or can_fill(floor.people, crews[entry["crew"]], away):
            continue
        if any(can_fill(floor.people, crew_of(step, option), away) for _, option in recipes.places[entry["step"]]):
            share = WHOLE * int(facts.left[row]) // max(facts.length(row), 1)
            runs.pause(facts, row, facts.now)
            if facts.paused[row]:
                entry["share"] = min(max(share, 1), WHOLE - 1)
                facts.note(event_id, f"{facts.name(row)} is paused, as its crew is away, and the rest is planned anew")


def pause_what_may_leave(facts: Facts, down: dict[int, int], news: Collection[int], stay: Collection[Key]) -> set[Key]:
    """Running work on the machines of which there is bad `news`, if they are down for longer than moving it costs."""
    columns, floor, paused = facts.columns, facts.columns.floor, set[Key]()
    for row in np.flatnonzero(facts.running).tolist() if news else ():
        order, lot, step, channel = columns.ops[["order", "lot", "step", "channel"]][row].tolist()
        key, machine = (columns.orders[order], lot, columns.recipes.step_names[step]), floor.channel_machines[channel]
        has_rest = facts.left[row] > 1 and (runs.is_short(facts, row) or not facts.is_counted(row))
        if machine not in news or key in stay or not has_rest:
            continue
        if down[machine] - facts.now > _cost_of_moving(facts, row, down):
            runs.pause(facts, row, facts.now)
            paused.add(key)
    return paused


def _cost_of_moving(facts: Facts, row: int, down: Collection[int]) -> int:
    """The setups and the slower pace elsewhere. Work stays for a stop no longer than a breakdown's first estimate."""
    floor, recipes, step = facts.columns.floor, facts.columns.recipes, facts.columns.ops["step"][row]
    tools = floor.tool_table()[recipes.tools_of(step)]
    remounting = int((tools["mount"] + tools["unmount"]).sum())
    family, length = recipes.definitions[step].family or facts.order(row).product, max(facts.length(row), 1)
    costs = []
    for machine, option in recipes.places[step]:
        if floor.machines[machine.id] not in down:
            table = floor.changeovers.table_of(machine)
            changeover = max(int(table.lengths[:, table.places.get(family, 0)].max()), option.setup_duration.seconds)
            slower = facts.left[row] * (facts.length(row, floor.channel(machine.id, 1)) - length) / length
            costs.append(changeover + remounting + max(round(slower), 0))
    return min(costs, default=FOREVER) + breakdown_estimate(facts.problem.policy)
