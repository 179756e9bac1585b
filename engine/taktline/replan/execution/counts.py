"""The counts of a report, and what they mean for the later steps of its lot."""

from taktline.model.bodies import has_count, says_finished
from taktline.replan.execution.facts import Facts
from taktline.replan.execution.lot_route import LotRoute
from taktline.replan.execution.runs import resize
from taktline.v1 import Event, OperationReport


def take_counts(facts: Facts, lot_route: LotRoute, row: int, event: Event, report: OperationReport) -> bool:
    """Tells whether they changed. They fall only by a correction, so a report that comes late undoes nothing."""
    if not has_count(report):
        return False
    entry, passed_on = facts.columns.ops[row], facts.made(row)
    known_good, known_scrap, quantity = int(entry["good"]), int(entry["scrap"]), int(entry["quantity"])
    good = report.good_quantity if report.HasField("good_quantity") else known_good
    scrap = report.scrap_quantity if report.scrap_quantity or report.correction else known_scrap
    is_final = report.HasField("good_quantity") and (
        says_finished(event) or (report.correction and facts.finished[row])
    )
    is_final &= not report.quantity
    if is_final:
        scrap = max(scrap, quantity - good)
    if not report.correction and (good < known_good or scrap < known_scrap):
        facts.note(
            event.id,
            f"the count for {facts.name(row)} is not taken where it is below the last, {known_good:,} good and "
            f"{known_scrap:,} scrap. To replace that, send it with correction",
        )
        # Its other figure counts as far as the lot has room for it.
        good = max(min(good, quantity - known_scrap), known_good)
        scrap = max(min(report.scrap_quantity, quantity - good), known_scrap)
        if is_final and not facts.finished[row]:
            scrap = max(scrap, quantity - good)
    is_first = not facts.is_counted(row) and quantity > 1
    entry["good"] = good
    entry["scrap"] = scrap
    entry["counted"] = True
    if facts.made(row) != passed_on:
        facts.recounted.add(int(entry["order"]))
        _pass_on(facts, lot_route, {row: passed_on})
    return is_first or (good, scrap) != (known_good, known_scrap)


def _pass_on(facts: Facts, lot_route: LotRoute, changed: dict[int, int]) -> None:
    """Later steps follow, unless they have a final count or were to make less anyway. `changed` has the old figures."""
    ops = facts.columns.ops
    for before, after, stocked in lot_route.links:
        if before not in changed or facts.is_sized[after] or (facts.finished[after] and facts.is_counted(after)):
            continue
        if stocked and facts.has_begun(after):  # it has its parts, whoever made them
            continue
        quantity, passed_on = int(ops["quantity"][after]), facts.made(after)
        if facts.made(before) < quantity:
            resize(facts, after, max(facts.made(before), 1))
        elif quantity >= changed[before]:
            brought = min(facts.made(link.before) for link in lot_route.links if link.after == after)
            resize(facts, after, max(brought, quantity))
        if facts.made(after) != passed_on:
            changed.setdefault(after, passed_on)
