"""What a `Solve` call is to make live, and the events that it takes on before it does. Pure, and run in threads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from taktline.replan.changes import diff
from taktline.replan.state import State
from taktline.stream import Outcome, Watermarks, replaced
from taktline.stream.deliveries import lateness_changes
from taktline.v1 import Event, Notice, Problem, Schedule, ScheduleUpdate
from taktline_service.live.intake import IntakeSettings, take_usable
from taktline_service.store import Live


@dataclass(frozen=True)
class NewPlan:
    searched: State
    caller: str
    repairs: tuple[Outcome, ...] = ()
    carried_ids: tuple[str, ...] = ()
    refusals: tuple[Notice, ...] = ()

    @classmethod
    def of(cls, problem: Problem, schedule: Schedule, caller: str = "anonymous") -> "NewPlan":
        return cls(State.of(problem, schedule), caller)

    def after(self, events: Sequence[Event], intake_settings: IntakeSettings) -> "NewPlan":
        """With those of the events that it can take, and a notice for each of the others."""
        state = self.searched
        watermarks = Watermarks()
        if self.repairs:
            state = self.repairs[-1].state
            watermarks = self.repairs[-1].watermarks
        unstored = Live(version=0, state=state, watermarks=watermarks)
        intake = take_usable(unstored, events, known=set(), settings=intake_settings)
        refusals = list(self.refusals)
        for i, faults in sorted(intake.rejected.items()):
            causes = "; ".join(map(str, faults))
            text = f"it came during the activation, and has no effect on the new plan: {causes}"
            refusals.append(Notice(event_id=events[i].id, text=text))
        return replace(
            self,
            repairs=(*self.repairs, intake.outcome) if intake.outcome else self.repairs,
            carried_ids=(*self.carried_ids, *(events[i].id for i in intake.applied)),
            refusals=tuple(refusals),
        )

    def in_place_of(self, before: State | None) -> Outcome:
        outcome = replaced(before, self.searched)
        if self.repairs:
            outcome = _as_one(before, [outcome, *self.repairs])
        # A new plan was scored against no other, but the shop floor had one.
        changes = outcome.update.changes
        changes.metrics.disturbed = len(changes.disturbances)
        outcome.state.accept(changes.metrics)
        outcome.update.carried_event_ids.extend(self.carried_ids)
        outcome.update.notices.extend(self.refusals)
        return outcome


def _as_one(before: State | None, outcomes: Sequence[Outcome]) -> Outcome:
    last = outcomes[-1]
    archived = [order for outcome in outcomes for order in outcome.update.archived_orders]
    late, recovered = lateness_changes(before, last.state, archived)
    update = ScheduleUpdate(
        changes=diff(before.schedule if before else Schedule(), last.state.schedule),
        late_orders=late,
        recovered_orders=recovered,
        archived_orders=archived,
        notices=[notice for outcome in outcomes for notice in outcome.update.notices],
    )
    history = [entry for outcome in outcomes for entry in outcome.history]
    refused_repairs = tuple(fault for outcome in outcomes for fault in outcome.refused_repairs)
    return replace(last, update=update, history=history, refused_repairs=refused_repairs)
