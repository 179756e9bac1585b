"""Checks workers, and the crews that call for their skills."""

from collections.abc import Collection, Sequence

from taktline.model.validation import limits
from taktline.model.validation._report import FaultReport
from taktline.model.wording import quoted
from taktline.v1 import Plant


def skills_of(plant: Plant) -> set[str]:
    """Those that a crew may name."""
    return {skill for worker in plant.workers for skill in (worker.id, *worker.skills)}


def check_workers(report: FaultReport, plant: Plant, usable_calendars: Collection[str]) -> bool:
    """Tells whether their working time can be worked out."""
    found = len(report.faults)
    report.ids("plant.workers", "worker", plant.workers)
    calendars = {calendar.id for calendar in plant.calendars}
    for i, worker in enumerate(plant.workers):
        place, owner = f"plant.workers[{i}]", f"worker {quoted(worker.id)}"
        for k, skill in enumerate(worker.skills):
            if not skill:
                report.add(f"{place}.skills[{k}]", f"{owner} has a skill with no name")
            report.name(f"{place}.skills[{k}]", f"a skill of {owner}", skill)
        if worker.calendar:
            report.reference(f"{place}.calendar", owner, "calendar", worker.calendar, calendars)
        for k, absence in enumerate(worker.absences):
            report.stop(f"{place}.absences[{k}]", f"an absence of {owner}", absence)
    return len(report.faults) == found and all(w.calendar in usable_calendars for w in plant.workers if w.calendar)


def is_crew(crew: Sequence[str], skills: set[str]) -> bool:
    return len(crew) <= limits.MAX_CREW and skills.issuperset(crew)


def check_crew(report: FaultReport, place: str, owner: str, crew: Sequence[str], skills: Collection[str]) -> None:
    if len(crew) > limits.MAX_CREW:
        report.add(place, f"{owner} has a crew of {len(crew):,} places, and the limit is {limits.MAX_CREW}")
        return
    for i, skill in enumerate(crew):
        if skill not in skills:
            cause = f"{owner} needs the skill {quoted(skill)}, which no worker has"
            report.add(f"{place}[{i}]", cause + report.hint(skill, skills))
