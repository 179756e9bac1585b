"""Trying a planner's changes, and storing them only if they do what the planner was shown."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

from taktline import Fault, InputError, answers
from taktline.model.wording import quoted
from taktline.v1 import Event
from taktline_service.board.effects import Effect, orders_named
from taktline_service.board.forms import FormError, PlannedChanges, basis_of, event_id, obstacle_to, sentence
from taktline_service.board.standing import PlanStanding
from taktline_service.board.view_model import VersionView
from taktline_service.board.work_rows import Json
from taktline_service.live import Edit, LivePlant, Searches
from taktline_service.live.errors import require_live
from taktline_service.live.headlines import time_words
from taktline_service.live.intake import IntakeSettings
from taktline_service.screening import event_faults
from taktline_service.settings import Settings
from taktline_service.store import EventId, KeptUpdate, Live, Revision

_MOST_CHANGES = 100
_TRIES = 3
_FIELDS = {
    "machine": "machine",
    "expectedEndTime": "until",
    "endTime": "until",
    "startTime": "start",
    "quantity": "quantity",
    "product": "product",
    "dueTime": "due",
    "time": "time",
    "id": "order",
    "order": "order",
}
"""The form's field for the last part of a fault's place."""
_INSTANT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9:.]+Z")


@dataclass(frozen=True)
class TrialRequest:
    """The id is new for each try, so that one which is applied twice takes effect once."""

    id: str
    forms: Sequence[Mapping[str, Any]]
    caller: str
    seal: Any = None

    def __post_init__(self) -> None:
        has_forms = isinstance(self.forms, list) and all(isinstance(form, dict) for form in self.forms)
        if not (has_forms and self.forms and isinstance(self.id, str) and re.fullmatch(r"[a-z0-9]{8,40}", self.id)):
            raise InputError([Fault("", "expected a trial's id and its changes")])
        if len(self.forms) > _MOST_CHANGES:
            raise FormError(None, "", f"A trial can hold {_MOST_CHANGES} changes. Apply these first.")


class _OtherEffectError(Exception):
    def __init__(self, live: Live, revision: Revision) -> None:
        self.live, self.revision = live, revision


class _OverwrittenError(Exception):
    """What the events were made from has changed since."""


class TrialRunner:
    """Raises FormError."""

    def __init__(self, searches: Searches, settings: Settings) -> None:
        self._searches = searches
        self._settings = settings

    async def run(self, plant: LivePlant, request: TrialRequest) -> Json:
        """Gives the trial's effect. If that is the one of its seal, it is stored, and this gives a version with it."""
        first = EventId.of(Event(id=event_id(request.id, 0)))
        for _ in range(_TRIES):
            context = await plant.repository.write_context([first])
            live = require_live(plant.id, context.live)
            if context.applied:
                return {"appliedIn": live.version}
            run = await self._searches.read_only(partial(_TrialRun, live, request, self._settings))
            try:
                edit = Edit(run.changes.events, caller=request.caller, review=run.review)
                return {"appliedIn": (await plant.edit(edit, dry_run=not request.seal)).version}
            except _OverwrittenError:
                continue
            except _OtherEffectError as other:
                return await self._searches.read_only(partial(run.shown, other.live, other.revision))
            except InputError as error:
                raise await self._searches.read_only(partial(run.refusal, error.faults[0])) from None
        raise FormError(None, "", "Others keep changing the same things. Try again in a moment.")


class _TrialRun:
    def __init__(self, live: Live, request: TrialRequest, settings: Settings) -> None:
        self._request, self._live = request, live
        time = answers.now_for_events(live.now, live.watermarks, IntakeSettings.of(settings).clock)
        self.changes = PlannedChanges(live, request.id, request.forms, time)
        self._basis = basis_of(live.state.base.problem, self.changes.events)
        for i, event in enumerate(self.changes.events):
            for fault in event_faults(f"events[{i}]", event, live.state.base.problem.plant.id):
                raise self.refusal(fault)

    def review(self, live: Live, revision: Revision) -> None:
        """No other version can come between this and the commit. A try has no seal, and so never passes."""
        if basis_of(live.state.base.problem, self.changes.events) != self._basis:
            raise _OverwrittenError
        seal = self._request.seal
        if not (seal and self._effect(live, revision).is_as(seal)):
            raise _OtherEffectError(live, revision)

    def _effect(self, live: Live, revision: Revision) -> Effect:
        helped = [order for form in self._request.forms if isinstance(order := form.get("order"), str)]
        return Effect(live, revision, [*orders_named(self.changes.events), *helped], self._basis)

    def shown(self, live: Live, revision: Revision) -> Json:
        before, after = (VersionView(each.version, PlanStanding.of(each)) for each in (live, revision.live))
        return {
            "version": live.version,
            "words": self.changes.words,
            "effect": self._effect(live, revision).shown(),
            "changes": after.since(before, [KeptUpdate(revision.update)]),
        }

    def refusal(self, fault: Fault) -> FormError:
        """The engine's first fault, of which later ones may only follow."""
        when = partial(time_words, self._live.state.base.problem.plant.time_zone, self._live.now)
        for form, event in zip(self.changes.form_of_event, self.changes.events, strict=True):
            pin = event.operation_pinned
            is_blamed = f"step {quoted(pin.step)} of lot {pin.lot} as it is pinned" in fault.cause
            if is_blamed and (obstacle := obstacle_to(self._live.timelines, pin, when)):
                return FormError(form, "start", obstacle)
        cause = re.sub(
            rf'(after )?event "board-{self._request.id}-[0-9]+"', lambda m: f"{m[1] or ''}this change", fault.cause
        )
        cause = _INSTANT.sub(lambda m: when(int(datetime.fromisoformat(m[0]).timestamp())), cause)
        cause = re.sub(r"--max-[a-z-]+", "the service's limit", cause)
        blamed = re.match(r"events\[([0-9]+)\]", fault.place)
        index = self.changes.form_of_event[int(blamed[1])] if blamed else None
        return FormError(index, _FIELDS.get(fault.place.rpartition(".")[2], ""), sentence(cause))
