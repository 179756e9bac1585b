"""Production scheduling for real plants.

The names here and the messages in `taktline.v1` are public; all other modules are private. Names
load on first use, as the kernels take a while to import.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from taktline.checker import Verdict, check
    from taktline.errors import Fault, InputError, InputWarning, UnschedulableError
    from taktline.facade.rescheduling import Replan, reoptimise, reschedule
    from taktline.facade.solving import solve
    from taktline.facade.warming import warm_up
    from taktline.formats import (
        Conventions,
        read_events,
        read_problem,
        read_schedule,
        write_json,
        write_problem,
        write_schedule,
    )
    from taktline.model.validation import validate
    from taktline.replan.changes import diff, gain, patch
    from taktline.replan.handover import current_problem
    from taktline.search.settings import METHODS, Progress, Search

_MODULES = {
    "checker": ("Verdict", "check"),
    "errors": ("Fault", "InputError", "InputWarning", "UnschedulableError"),
    "formats": (
        "Conventions",
        "read_events",
        "read_problem",
        "read_schedule",
        "write_json",
        "write_problem",
        "write_schedule",
    ),
    "model.validation": ("validate",),
    "facade.solving": ("solve",),
    "replan.changes": ("diff", "gain", "patch"),
    "replan.handover": ("current_problem",),
    "facade.rescheduling": ("Replan", "reoptimise", "reschedule"),
    "search.settings": ("METHODS", "Progress", "Search"),
    "facade.warming": ("warm_up",),
}

__all__ = [
    "METHODS",
    "Conventions",
    "Fault",
    "InputError",
    "InputWarning",
    "Progress",
    "Replan",
    "Search",
    "UnschedulableError",
    "Verdict",
    "check",
    "current_problem",
    "diff",
    "gain",
    "patch",
    "read_events",
    "read_problem",
    "read_schedule",
    "reoptimise",
    "reschedule",
    "solve",
    "validate",
    "warm_up",
    "write_json",
    "write_problem",
    "write_schedule",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"taktline.{module}"), name)
        raise AttributeError(f"module 'taktline' has no attribute {name!r}")
