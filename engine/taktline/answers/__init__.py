"""A planner's questions about a valid schedule."""

from taktline.answers._advice import advice
from taktline.answers._deliveries import Ends, ends_of
from taktline.answers._dispatch import MachineQueues, dispatch_lists
from taktline.answers._explanation import explanation
from taktline.answers._extra_shifts import dated_shift, with_extra_shift
from taktline.answers._loads import loads
from taktline.answers._proposals import unused_id
from taktline.answers._quote import quote
from taktline.answers._shifts import shift_at
from taktline.answers._shortages import shortage_effects
from taktline.answers._timelines import Timelines, now_for_events, plant_now
from taktline.answers._waits import reason_for_start
from taktline.answers._wording import on_the_clock

__all__ = [
    "Ends",
    "MachineQueues",
    "Timelines",
    "advice",
    "dated_shift",
    "dispatch_lists",
    "ends_of",
    "explanation",
    "loads",
    "now_for_events",
    "on_the_clock",
    "plant_now",
    "quote",
    "reason_for_start",
    "shift_at",
    "shortage_effects",
    "unused_id",
    "with_extra_shift",
]
