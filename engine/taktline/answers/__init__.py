"""A planner's questions about a valid schedule."""

from taktline.answers._advice import advice
from taktline.answers._dispatch import MachineQueues, dispatch_lists
from taktline.answers._explanation import explanation
from taktline.answers._loads import loads
from taktline.answers._quote import quote
from taktline.answers._shortages import shortage_effects
from taktline.answers._timelines import Timelines, now_for_events, plant_now
from taktline.answers._waits import reason_for_start

__all__ = [
    "MachineQueues",
    "Timelines",
    "advice",
    "dispatch_lists",
    "explanation",
    "loads",
    "now_for_events",
    "plant_now",
    "quote",
    "reason_for_start",
    "shortage_effects",
]
