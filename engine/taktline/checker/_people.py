"""The rules on crews and stints. What lies before now is a fact, and only the rest is held to them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from taktline.checker._columns import MISSING, Bools, Ints, Labels, combined, crowded, labelled
from taktline.checker._history import History
from taktline.checker._intervals import Intervals
from taktline.checker._outside import can_go_outside
from taktline.checker._problem import Crew, IndexedProblem, MachineData
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import PlannedOperation, PlannedSetup
from taktline.checker._staffing import Stints
from taktline.errors import Fault
from taktline.model.wording import instant_text, quoted

Work = PlannedOperation | PlannedSetup


def lacks_its_crew(plan: IndexedSchedule, op: PlannedOperation) -> bool:
    """Whether the stints of an operation that is not on record show none of its options."""
    return _at_work(plan, op) != (op.crew if op.length else ())


def _at_work(plan: IndexedSchedule, work: Work) -> Crew:
    crews = (plan.setup_staffing if isinstance(work, PlannedSetup) else plan.staffing).at_work
    return crews.values[int(crews.ids[work.row])]


def operations_have_their_crews(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    if not (shop.master.skills or len(plan.staffing.stints.owner)):
        return
    ops = plan.ops
    differs = ops.crew.differs_from(plan.staffing.at_work) & ~ops.on_record
    for op in plan.at(differs | ops.on_record & (ops.end > history.now)):
        if op.on_record and not _could_be_planned(shop, op):
            continue  # reports can put work on any machine, and then any people will do
        crews = op.step.options_on(op.station)
        if _at_work(plan, op) not in crews if op.on_record else lacks_its_crew(plan, op):
            needs = " or ".join(map(_crew_text, crews)) if op.length or op.on_record else "nobody, as it takes no time"
            yield op.breaks("crew", f"has stints for {_crew_text(_at_work(plan, op))}, but needs {needs}")


def _could_be_planned(shop: IndexedProblem, op: PlannedOperation) -> bool:
    crews = op.step.options_on(op.station)
    if op.station.capacity:
        return () in crews
    return bool(crews) and (not op.station.is_outside or can_go_outside(shop, op.step))


def setups_have_their_crews(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    if not (shop.master.skills or len(plan.setup_staffing.stints.owner)):
        return
    for setup, at_work in zip(plan.setups, plan.setup_staffing.at_work.listed(), strict=True):
        needed = setup.station.setup_crew if setup.start < setup.end else ()
        if at_work != needed and setup.end > history.now:
            yield setup.breaks("setup crew", f"has stints for {_crew_text(at_work)}, but needs {_crew_text(needed)}")


def _crew_text(crew: Crew) -> str:
    return " and ".join(map(quoted, crew)) or "nobody"


class _AllStints(NamedTuple):
    """Those of operations and setups, each with the machine and the times of its work."""

    stints: Stints
    station: Labels[MachineData]
    work_start: Ints
    work_end: Ints
    work: Callable[[int], Work]


def _all_stints(shop: IndexedProblem, plan: IndexedSchedule) -> _AllStints:
    ops, first, second = plan.ops, plan.staffing.stints, plan.setup_staffing.stints
    owners = np.append(first.owner, second.owner + plan.size)
    workers = labelled(first.worker.listed() + second.worker.listed())
    skills = labelled(first.skill.listed() + second.skill.listed())
    stints = Stints(owners, workers, skills, np.append(first.start, second.start), np.append(first.end, second.end))
    numbers = {name: i for i, name in enumerate(shop.master.stations)}
    machines = [numbers[setup.station.id] for setup in plan.setups]
    stations = Labels(np.append(ops.station.ids, np.array(machines, np.int64))[owners], ops.station.values)
    _, starts, ends = plan.setup_columns

    def work(owner: int) -> Work:
        return plan.at(np.array([owner]))[0] if owner < plan.size else plan.setups[owner - plan.size]

    return _AllStints(stints, stations, np.append(ops.start, starts)[owners], np.append(ops.end, ends)[owners], work)


def stints_can_be_worked(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    if not (len(plan.staffing.stints.owner) or len(plan.setup_staffing.stints.owner)):
        return
    stints, stations, work_starts, work_ends, work = _all_stints(shop, plan)

    def faults(rows: Ints, rule: str, how: str) -> Iterator[Fault]:
        for i in rows.tolist():
            yield work(int(stints.owner[i])).breaks(rule, f"has {_stint_text(stints, i)}, {how}")

    is_inside = (work_starts <= stints.start) & (stints.start < stints.end) & (stints.end <= work_ends)
    yield from faults(np.flatnonzero(~is_inside), "stint", "which is empty or not within the work")
    is_ahead, is_known = is_inside & (stints.end > history.now), stints.worker.where(shop.present.__contains__)
    yield from faults(np.flatnonzero(is_ahead & ~is_known), "references", "but the plant has no such worker")
    if not len(rows := np.flatnonzero(is_ahead & is_known)):
        return
    ahead = stints.only(rows)
    starts, ends = np.maximum(ahead.start, history.now), ahead.end
    is_able = combined(ahead.worker, ahead.skill).where(lambda pair: pair[1] in shop.master.skills[pair[0]])
    yield from faults(rows[~is_able], "skill", "who lacks that skill")

    hours = labelled(ahead.worker.listed()).regrouped(shop.present.__getitem__)
    is_there = Intervals(hours, starts, ends).are_unbroken()
    yield from faults(rows[~is_there], "presence", "who is off shift or absent for some of that time")

    may_go: Bools = (ends == work_ends[rows]) | (Intervals(hours, ends, ends + 1).lengths() == 0)
    if len(early := np.flatnonzero(~may_go)):
        machines, last = shop.hours_of(stations[rows[early]]), ends[early]
        was_open = Intervals(machines, last - 1, last).lengths()
        may_go[early] = was_open > Intervals(machines, last, last + 1).lengths()
    yield from faults(rows[is_there & ~may_go], "walking away", "who leaves though the work and both shifts go on")

    for worker in crowded(ahead.worker.ids, starts, ends, ends):
        own = rows[ahead.worker.ids == worker]
        for a, b in pairwise(own[np.argsort(stints.start[own], kind="stable")].tolist()):
            if stints.start[b] < stints.end[a]:
                yield from faults(np.array([b]), "double booking", f"who is still at {work(int(stints.owner[a]))}")


def _stint_text(stints: Stints, i: int) -> str:
    worker, skill = (quoted(column.values[column.ids[i]]) for column in (stints.worker, stints.skill))
    return f"{worker} as {skill} from {instant_text(int(stints.start[i]))} to {instant_text(int(stints.end[i]))}"


def past_stints_stay(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    """Where work goes as planned, so do its people. Where it is reported, only what had ended is settled."""
    before, rows, until = history.before, history.rows_after, history.planned_until
    if len(before.staffing.stints.owner) or len(plan.staffing.stints.owner):
        is_settled = history.started & (rows != MISSING)
        if history.reports_progress:
            is_settled &= (before.ops.end <= until) & ~history.changed
        became = np.where(is_settled, rows, MISSING)
        for op in plan.at(_with_another_past(before.staffing.stints, plan.staffing.stints, became, history.now)):
            yield op.breaks("started work", "must keep the stints that lie before now")
    if len(before.setup_staffing.stints.owner) or len(plan.setup_staffing.stints.owner):
        became = np.full(len(before.setups), MISSING)
        for was in before.setups:
            is_past = was.end <= until if history.reports_progress else was.start < until
            if is_past and was.start < was.end and (setup := plan.setups_by_identity.get(was.identity)):
                became[was.row] = setup.row
        stints = before.setup_staffing.stints, plan.setup_staffing.stints
        for row in _with_another_past(*stints, became, history.now).tolist():
            yield plan.setups[row].breaks("started work", "must keep the stints that lie before now")


def _with_another_past(old: Stints, new: Stints, became: Ints, now: int) -> Ints:
    """`became` has the new row of each old owner that is to be compared."""
    pasts = _past(old._replace(owner=became[old.owner]), now), _past(new.only(np.isin(new.owner, became)), now)
    # A stint may be listed in two pieces in one schedule and whole in the other, and then their ends cancel out.
    balance = defaultdict[tuple[int, str, str, int], int](int)
    for sign, only_here in ((1, pasts[0] - pasts[1]), (-1, pasts[1] - pasts[0])):
        for owner, worker, skill, start, end in only_here:
            balance[owner, worker, skill, start] += sign
            balance[owner, worker, skill, end] -= sign
    return np.array(sorted({key[0] for key, count in balance.items() if count}), np.int64)


def _past(stints: Stints, now: int) -> set[tuple[int, str, str, int, int]]:
    past = stints.only((stints.owner != MISSING) & (stints.start < now))
    times = past.start.tolist(), np.minimum(past.end, now).tolist()
    return set(zip(past.owner.tolist(), past.worker.listed(), past.skill.listed(), *times, strict=True))
