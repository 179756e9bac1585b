"""The events of all the forms of a trial."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from google.protobuf.timestamp_pb2 import Timestamp

from taktline import InputError
from taktline.formats import parse_json
from taktline.v1 import Event, Problem
from taktline_service.board.forms import of_orders, of_the_plant
from taktline_service.board.forms.basis import basis_of, orders_placed
from taktline_service.board.forms.draft import Draft
from taktline_service.board.forms.fields import FormFields
from taktline_service.live.headlines import in_words
from taktline_service.store import Live

_KINDS: dict[str, Callable[[Draft, FormFields], Event]] = {
    "down": of_the_plant.down,
    "repaired": of_the_plant.repaired,
    "maintenance": of_the_plant.maintenance,
    "no_maintenance": of_the_plant.no_maintenance,
    "absent": of_the_plant.absent,
    "back": of_the_plant.back,
    "no_absence": of_the_plant.no_absence,
    "overtime": of_the_plant.overtime,
    "no_overtime": of_the_plant.no_overtime,
    "delivery": of_the_plant.delivery,
    "new": of_orders.new,
    "rush": of_orders.rush,
    "change": of_orders.change,
    "hold": of_orders.hold,
    "release": of_orders.release,
    "cancel": of_orders.cancel,
    "pin": of_orders.pin,
    "unpin": of_orders.unpin,
}


class PlannedChanges:
    def __init__(self, live: Live, trial_id: str, forms: Sequence[Mapping[str, Any]], time: Timestamp) -> None:
        draft = Draft(live, time.seconds)
        self.events = draft.events
        self.form_of_event = list[int]()
        self.words = list[str]()
        """For each form."""
        for index, values in enumerate(forms):
            form, kind = FormFields(index, values, draft.plant.time_zone, draft.now), str(values.get("kind"))
            if kind == "remedy":
                events = _remedy(draft, form)
                self.words.append(form.text("text"))
            elif kind in _KINDS:
                events = [_KINDS[kind](draft, form)]
                self.words.append(in_words(draft.plant, draft.orders.values(), draft.now, events[0]))
            else:
                raise form.refusal("", "This page is older than the service. Reload it.")
            for event in events:
                event.id = event_id(trial_id, len(self.events))
                event.time.CopyFrom(time)
                draft.take(event)
                self.form_of_event.append(index)


def event_id(trial_id: str, number: int) -> str:
    return f"board-{trial_id}-{number + 1}"


def _remedy(draft: Draft, form: FormFields) -> list[Event]:
    """It brings its events, and the basis that they had."""
    try:
        events = [parse_json(json.dumps(event), Event) for event in form.values.get("events") or [None]]
    except (InputError, TypeError):
        raise form.refusal("", "This is no remedy.") from None
    if any(event.WhichOneof("body") not in ("order_placed", "receipt_expected", "plant_changed") for event in events):
        raise form.refusal("", "This is no remedy.")
    names = orders_placed(events)
    draft.refuse_after(form, "", lambda event: event.order_cancelled.order in names, "cancels that order")
    drafted = Problem(plant=draft.plant, orders=[order for name, order in draft.orders.items() if name in names])
    if form.values.get("basis") != basis_of(draft.problem, events):
        raise form.refusal("", "What this remedy would change has been changed since. Look for remedies again.")
    if form.values.get("basis") != basis_of(drafted, events):
        cause = (
            "This trial changes the same things already. Try the remedy in a second trial, or after applying this one."
        )
        raise form.refusal("", cause)
    return events
