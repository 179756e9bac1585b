"""What one version of a plant changes, in the form in which it is stored. Later releases must read it."""

import copy
import json
from collections.abc import Iterable
from typing import NamedTuple

from taktline.model.ordering import operation_key, setup_rank
from taktline.replan.changes import copy_heading, patch
from taktline.replan.local.patched_state import PatchedState
from taktline.replan.state import State
from taktline.stream import Outcome, Watermarks
from taktline.v1 import Changes, Operation, OperationKey, Problem, Setup
from taktline_service.store.message_patches import apply_patch, patch_between


class Delta(NamedTuple):
    schedule: bytes
    """A `Changes` message."""
    problem: bytes
    """A `Problem` with only what differs."""
    places: str
    """JSON: where that goes, the keys of the watermarks that are gone, and those that are new."""

    @classmethod
    def of(cls, before: State, watermarks: Watermarks, outcome: Outcome) -> "Delta":
        after = outcome.state
        if isinstance(after, PatchedState) and after.base is before.base:
            problem = after.problem_changes
            places = dict.fromkeys(field.name for field, _ in problem.ListFields())
        else:
            places = patch_between(before.problem, after.problem, problem := Problem())
        is_as_before = watermarks == outcome.watermarks
        gone = [] if is_as_before else [key for key in watermarks if key not in outcome.watermarks]
        new = Watermarks(() if is_as_before else outcome.watermarks.items() - watermarks.items())
        listed = json.dumps({"problem": places, "gone": gone, "watermarks": new.written()}, separators=(",", ":"))
        return cls(outcome.update.changes.SerializeToString(), problem.SerializeToString(), listed)

    @property
    def size(self) -> int:
        return sum(map(len, self))


def replayed(state: State, watermarks: Watermarks, deltas: Iterable[Delta]) -> tuple[State, Watermarks]:
    """After one or more deltas. It goes through the whole schedule once, however many they are."""
    problem, watermarks, changes = copy.deepcopy(state.problem), Watermarks(watermarks), list[Changes]()
    for delta in deltas:
        places = json.loads(delta.places)
        apply_patch(problem, Problem.FromString(delta.problem), places["problem"])
        for key in places["gone"]:
            watermarks.pop(tuple(key), None)
        watermarks.update(Watermarks.read(places["watermarks"]))
        changes.append(Changes.FromString(delta.schedule))
    problem = Problem.FromString(problem.SerializeToString())  # a message keeps the memory of what it has lost
    return State.of(problem, patch(state.schedule, _as_one(changes))), watermarks


def _as_one(in_turn: list[Changes]) -> Changes:
    operations: dict[tuple[str, int, str], Operation | OperationKey] = {}
    gone, come = list[Setup](), dict[object, Setup]()
    for changes in in_turn:
        operations |= {operation_key(key): key for key in changes.removed_operations}
        operations |= {operation_key(op): op for op in (*changes.added_operations, *changes.changed_operations)}
        gone += [setup for setup in changes.removed_setups if come.pop(setup_rank(setup), None) is None]
        come |= {setup_rank(setup): setup for setup in changes.added_setups}
    merged = Changes(
        changed_operations=(each for each in operations.values() if isinstance(each, Operation)),
        removed_operations=(each for each in operations.values() if isinstance(each, OperationKey)),
        added_setups=come.values(),
        removed_setups=gone,
    )
    copy_heading(in_turn[-1], merged)
    return merged
