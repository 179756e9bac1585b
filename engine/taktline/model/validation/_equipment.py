"""Checks what a plant has: work centres, machines, changeovers, tools, feeders, lines and transports."""

from collections.abc import Collection

from taktline.model.validation import limits
from taktline.model.validation._calendars import check_calendars
from taktline.model.validation._report import FaultReport
from taktline.model.validation._workers import check_crew, check_workers, skills_of
from taktline.model.wording import quoted
from taktline.v1 import ChangeoverTable, Downtime, Machine, MaintenancePlanned, Plant


def check_equipment(report: FaultReport, plant: Plant) -> set[str]:
    """Returns the ids of the machines whose speed, working time or people are in doubt."""
    usable_calendars = check_calendars(report, plant)
    centers = _check_work_centers(report, plant)
    tables = report.ids("plant.changeoverTables", "changeover table", plant.changeover_tables)
    for i, table in enumerate(plant.changeover_tables):
        _check_table(report, f"plant.changeoverTables[{i}]", table)
    _check_families(report, plant)
    has_usable_workers, skills = check_workers(report, plant, usable_calendars), skills_of(plant)
    report.ids("plant.machines", "machine", plant.machines)
    calendars, in_doubt = {calendar.id for calendar in plant.calendars}, set()
    line_of = {center: line.id for line in plant.lines for center in line.stages if center}
    for i, machine in enumerate(plant.machines):
        found = len(report.faults)
        _check_machine(report, f"plant.machines[{i}]", machine, centers, calendars, tables)
        check_crew(
            report, f"plant.machines[{i}].setupCrew", f"machine {quoted(machine.id)}", machine.setup_crew, skills
        )
        _check_kind(report, f"plant.machines[{i}]", machine, line_of.get(machine.work_center))
        has_usable_hours = has_usable_workers and (not machine.calendar or machine.calendar in usable_calendars)
        if len(report.faults) > found or not has_usable_hours:
            in_doubt.add(machine.id)
    _check_tools(report, plant)
    _check_feeders(report, plant)
    _check_lines(report, plant, centers)
    _check_transports(report, plant, centers)
    return in_doubt


def _check_work_centers(report: FaultReport, plant: Plant) -> Collection[str]:
    centers = report.ids("plant.workCenters", "work centre", plant.work_centers)
    for i, center in enumerate(plant.work_centers):
        place, owner = f"plant.workCenters[{i}]", f"work centre {quoted(center.id)}"
        report.count(f"{place}.bufferCapacity", owner, center.buffer_capacity)
        report.count(f"{place}.feederSpace", owner, center.feeder_space)
    return centers


def _check_table(report: FaultReport, place: str, table: ChangeoverTable) -> None:
    owner = f"changeover table {quoted(table.id)}"
    report.length(f"{place}.initialDuration", owner, table.initial_duration)
    report.length(f"{place}.defaultDuration", owner, table.default_duration)
    report.length(f"{place}.renewalDuration", owner, table.renewal_duration)
    first: dict[tuple[str, str], int] = {}
    for i, rule in enumerate(table.rules):
        here, pair = f"{place}.rules[{i}]", (rule.from_family, rule.to_family)
        if not any(pair):
            report.add(here, f"a rule of {owner} names no family. For all other pairs, set defaultDuration")
        elif first.setdefault(pair, i) != i:
            source, target = (quoted(family) if family else "any family" for family in pair)
            report.add(here, f"{owner} already has a rule from {source} to {target}, in rules[{first[pair]}]")
        report.length(f"{here}.duration", owner, rule.duration)
    _check_attribute_rules(report, place, owner, table)


def _check_attribute_rules(report: FaultReport, place: str, owner: str, table: ChangeoverTable) -> None:
    first: dict[tuple[str, str, str], int] = {}
    for i, rule in enumerate(table.attribute_rules):
        here, key = f"{place}.attributeRules[{i}]", (rule.attribute, rule.from_value, rule.to_value)
        if not rule.attribute:
            report.add(f"{here}.attribute", f"an attribute rule of {owner} names no attribute")
        elif first.setdefault(key, i) != i:
            source, target = (quoted(value) if value else "any value" for value in key[1:])
            what = f"{quoted(rule.attribute)} from {source} to {target}"
            report.add(here, f"{owner} already has a rule for {what}, in attributeRules[{first[key]}]")
        report.length(f"{here}.duration", owner, rule.duration)


def _check_families(report: FaultReport, plant: Plant) -> None:
    report.ids("plant.families", "family", plant.families)
    for i, family in enumerate(plant.families):
        if "" in family.attributes:
            report.add(f"plant.families[{i}].attributes", f"family {quoted(family.id)} has an attribute with no name")


def _check_machine(
    report: FaultReport,
    place: str,
    machine: Machine,
    centers: Collection[str],
    calendars: Collection[str],
    tables: Collection[str],
) -> None:
    owner = f"machine {quoted(machine.id)}"
    if machine.work_center:
        report.reference(f"{place}.workCenter", owner, "work centre", machine.work_center, centers)
    if machine.calendar:
        report.reference(f"{place}.calendar", owner, "calendar", machine.calendar, calendars)
    if machine.changeover_table:
        report.reference(f"{place}.changeoverTable", owner, "changeover table", machine.changeover_table, tables)
    if machine.speed and not limits.MIN_SPEED <= machine.speed <= limits.MAX_SPEED:
        report.add(
            f"{place}.speed",
            f"{owner} has a speed of {machine.speed:g}, and it must be from {limits.MIN_SPEED:f} "
            f"to {limits.MAX_SPEED:,.0f}",
        )
    report.count(f"{place}.channels", owner, machine.channels, limits.MAX_CHANNELS)
    for i, downtime in enumerate(machine.downtimes):
        check_span(report, f"{place}.downtimes[{i}]", f"a downtime of {owner}", downtime)
    report.count(f"{place}.pacePercent", owner, machine.pace_percent, 100)


def _check_kind(report: FaultReport, place: str, machine: Machine, line: str | None) -> None:
    """What a machine that takes loads, or is outside, can't be as well."""
    owner = f"machine {quoted(machine.id)}"
    report.factor(f"{place}.batchCapacity", owner, machine.batch_capacity)
    if not (machine.outside or machine.batch_capacity):
        return
    field, kind = ("outside", "is outside") if machine.outside else ("batchCapacity", "takes loads")
    if machine.outside and machine.batch_capacity:
        report.add(f"{place}.batchCapacity", f"{owner} is outside, so it takes no loads")
    if machine.carousel:
        report.add(f"{place}.carousel", f"{owner} {kind}, so it can't be a carousel")
    if line is not None and not machine.removed:
        where = f"its work centre {quoted(machine.work_center)} can't be a stage of line {quoted(line)}"
        report.add(f"{place}.{field}", f"{owner} {kind}, so {where}")


def check_span(report: FaultReport, place: str, owner: str, downtime: Downtime | MaintenancePlanned) -> bool:
    """Tells whether it can be used."""
    found, start, end = len(report.faults), downtime.start_time, downtime.end_time
    for name, given, value in (
        ("startTime", downtime.HasField("start_time"), start),
        ("endTime", downtime.HasField("end_time"), end),
    ):
        if given:
            report.instant(f"{place}.{name}", owner, value)
        else:
            report.add(f"{place}.{name}", f"{owner} has no {name}")
    if len(report.faults) == found and end.seconds < start.seconds:
        report.add(
            f"{place}.endTime", f"{owner} ends at {end.ToJsonString()}, before it starts, {start.ToJsonString()}"
        )
    return len(report.faults) == found


def _check_tools(report: FaultReport, plant: Plant) -> None:
    report.ids("plant.tools", "tool", plant.tools)
    for i, tool in enumerate(plant.tools):
        place, owner = f"plant.tools[{i}]", f"tool {quoted(tool.id)}"
        report.count(f"{place}.count", owner, tool.count, limits.MAX_TOOL_COPIES)
        report.length(f"{place}.mountDuration", owner, tool.mount_duration)
        report.length(f"{place}.unmountDuration", owner, tool.unmount_duration)
        for k, outage in enumerate(tool.outages):
            here, whose = f"{place}.outages[{k}]", f"an outage of {owner}"
            if not 1 <= outage.copy <= (tool.count or 1):
                report.add(f"{here}.copy", f"{whose} must name a copy from 1 to {tool.count or 1}, not {outage.copy}")
            report.stop(here, whose, outage)


def _check_feeders(report: FaultReport, plant: Plant) -> None:
    report.ids("plant.feeders", "feeder", plant.feeders)
    for i, feeder in enumerate(plant.feeders):
        place, owner = f"plant.feeders[{i}]", f"feeder {quoted(feeder.id)}"
        report.count(f"{place}.space", owner, feeder.space)
        report.count(f"{place}.count", owner, feeder.count)


def _check_lines(report: FaultReport, plant: Plant, centers: Collection[str]) -> None:
    report.ids("plant.lines", "line", plant.lines)
    line_of: dict[str, str] = {}
    for i, line in enumerate(plant.lines):
        owner = f"line {quoted(line.id)}"
        for k, center in enumerate(line.stages):
            place = f"plant.lines[{i}].stages[{k}]"
            report.reference(place, owner, "work centre", center, centers)
            if center in line_of:
                report.add(place, f"{owner} lists {quoted(center)}, which is already a stage of {line_of[center]}")
            line_of.setdefault(center, owner)


def _check_transports(report: FaultReport, plant: Plant, centers: Collection[str]) -> None:
    first: dict[tuple[str, str], int] = {}
    for i, transport in enumerate(plant.transports):
        place, pair = f"plant.transports[{i}]", (transport.from_work_center, transport.to_work_center)
        owner = f"the transport from {quoted(pair[0])} to {quoted(pair[1])}"
        report.reference(f"{place}.fromWorkCenter", owner, "work centre", pair[0], centers)
        report.reference(f"{place}.toWorkCenter", owner, "work centre", pair[1], centers)
        report.length(f"{place}.duration", owner, transport.duration)
        if first.setdefault(pair, i) != i:
            report.add(place, f"{owner} is already listed, in transports[{first[pair]}]")
