"""Operations and setups as the page gets them. They are most of its bytes, so each is a short list."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import Any

from taktline.model.ordering import operation_key
from taktline.model.wording import setup_word
from taktline.v1 import Changes, Operation, Schedule, Setup
from taktline_service.summary import instruction

Json = dict[str, Any]


def whole_work(schedule: Schedule, origin: int) -> Json:
    return _WorkRows(origin).of(schedule.operations, schedule.setups, Changes())


def changed_work(changes: Changes, origin: int) -> Json:
    operations = [*changes.added_operations, *changes.changed_operations]
    return _WorkRows(origin).of(operations, changes.added_setups, changes)


def setup_text(setup: Setup) -> str:
    return f"{setup_word(setup.kind).capitalize()}: {setup.family or setup.tool}".removesuffix(": ")


class _WorkRows:
    """Texts are given by their places in a list, and starts as seconds after `origin`."""

    def __init__(self, origin: int) -> None:
        self._origin = origin
        self._texts = defaultdict[str, int](count().__next__)

    def of(self, operations: Iterable[Operation], setups: Iterable[Setup], changes: Changes) -> Json:
        return {
            "origin": self._origin,
            "operations": list(map(self._operation, operations)),
            "setups": list(map(self._setup, setups)),
            "goneOperations": list(map(operation_key, changes.removed_operations)),
            "goneSetups": list(map(self._setup, changes.removed_setups)),
            "disturbances": [[operation_key(own.operation), instruction(own)] for own in changes.disturbances],
            "texts": list(self._texts),
        }

    def _operation(self, op: Operation) -> list[object]:
        texts, start = self._texts, op.start_time.seconds
        row: list[object] = [texts[op.order], op.lot, texts[op.step], op.quantity, texts[op.machine], op.channel]
        row += start - self._origin, op.end_time.seconds - start
        if more := _more_of(op):
            row.append(more)
        return row

    def _setup(self, setup: Setup) -> list[object]:
        start = setup.start_time.seconds
        place = self._texts[setup.machine], setup.channel, start - self._origin, setup.end_time.seconds - start
        more: Json = {"crew": _crew(setup)} if setup.crew else {}
        if setup.tool:
            more["tools"] = [[setup.tool, setup.copy]]
        return [*place, self._texts[setup_text(setup)], more]


def _more_of(op: Operation) -> Json:
    more: Json = {}
    if op.HasField("leave_time") and op.leave_time.seconds > op.end_time.seconds:
        more["leave"] = op.leave_time.seconds
    if op.tools:
        more["tools"] = [[held.tool, held.copy] for held in op.tools]
    if op.crew:
        more["crew"] = _crew(op)
    if op.pinned_machine or op.pinned_start:
        more["pin"] = {"machine": op.pinned_machine, "start": op.pinned_start}
    if op.HasField("progress"):
        more["progress"] = {
            "state": state_of(op),
            "good": op.progress.good_quantity,
            "scrap": op.progress.scrap_quantity,
        }
        more["runs"] = [[r.machine, r.channel, r.start_time.seconds, r.end_time.seconds] for r in op.earlier_runs]
    return more


def state_of(op: Operation) -> str:
    if not op.HasField("progress"):
        return ""
    if op.progress.paused:
        return "paused"
    if op.progress.assumed:
        return "assumed"
    return "finished" if op.progress.finished else "running"


def _crew(work: Operation | Setup) -> list[list[object]]:
    return [[own.worker, own.skill, own.start_time.seconds, own.end_time.seconds] for own in work.crew]
