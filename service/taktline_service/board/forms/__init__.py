"""From the forms that a planner fills in to events. A form that can't be used raises FormError."""

from taktline_service.board.forms.basis import basis_of
from taktline_service.board.forms.changes import PlannedChanges, event_id
from taktline_service.board.forms.fields import FormError, sentence
from taktline_service.board.forms.pin_obstacles import obstacle_to

__all__ = ["FormError", "PlannedChanges", "basis_of", "event_id", "obstacle_to", "sentence"]
