"""Whether a problem, or events for it, make sense. Every fault is reported at once, with its place and cause."""

from taktline.model.validation._bounds import Bounds
from taktline.model.validation._events import validate_events
from taktline.model.validation._problem import validate, validate_within

__all__ = ["Bounds", "validate", "validate_events", "validate_within"]
