"""A plant that runs for years on an untidy stream of events."""

from taktline.stream.deliveries import late_orders, lateness_changes
from taktline.stream.signals import Signals
from taktline.stream.stream import KEEP_FINISHED, Outcome, Stream

__all__ = ["KEEP_FINISHED", "Outcome", "Signals", "Stream", "late_orders", "lateness_changes"]
