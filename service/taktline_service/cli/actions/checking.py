"""`taktline check`."""

import taktline
from taktline import Fault, InputError
from taktline_service import summary
from taktline_service.cli.actions.files import conventions, valid_problem
from taktline_service.text import counted, printable

_FAULTS_SHOWN = 50


def check(problem_path: str, schedule_path: str, before_path: str | None, events_path: str | None) -> bool:
    problem = valid_problem(problem_path)
    schedule = taktline.read_schedule(schedule_path, conventions())
    before = None if before_path is None else taktline.read_schedule(before_path, conventions())
    events = [] if events_path is None else taktline.read_events(events_path, conventions())
    if (batches := len({event.time.seconds for event in events if event.HasField("time")})) > 1:
        cause = (
            f"these events are {batches} batches, as their times differ, and check judges the repair of one batch. "
            "Reschedule one batch at a time, with --problem-output, and check each step"
        )
        raise InputError([Fault(str(events_path), cause)])
    verdict = taktline.check(problem, schedule, before, events)
    console = summary.console()
    if verdict.valid and verdict.metrics:
        console.print("Valid.", style="bold green")
        console.print(summary.table(summary.of_terms(verdict.metrics)))
        return True
    console.print(f"Not valid: {counted(len(verdict.faults), 'fault')}.", style="bold red")
    for fault in verdict.faults[:_FAULTS_SHOWN]:
        console.print(printable(str(fault)))
    if len(verdict.faults) > _FAULTS_SHOWN:
        console.print(f"and {len(verdict.faults) - _FAULTS_SHOWN:,} more")
    if before is None and schedule.HasField("as_of_time"):
        console.print("This schedule is a repair, and was judged as a fresh plan: give --before and --events.")
    if schedule.HasField("lot_policy"):
        console.print("This schedule has a lot policy of its own: check it against what solve --problem-output wrote.")
    return False
