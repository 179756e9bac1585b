"""Each channel with changeovers has a circuit through its operations."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import IntVar, LiteralT

from taktline.methods.exact.cp_sat.frame import Frame, Number
from taktline.methods.exact.cp_sat.hours import Worked
from taktline.methods.like_operations import changes_over
from taktline.shop.tables import FOREVER, NONE

_MOST_PAIRS, _NEAR = 50_000, 3


def change_over(frame: Frame, worked: Worked) -> list[tuple[int, IntVar]]:
    """The setup time, as lengths with the flags that they count for.

    Beyond so many pairs of operations in all, the fullest channels keep their operations, each near its place.
    """
    candidates, pairs, setups = defaultdict[int, list[int]](list), 0, list[tuple[int, IntVar]]()
    for op in np.argsort(frame.times["start"], kind="stable").tolist():
        for channel in frame.options[op]:
            candidates[channel].append(op)
    has_changeovers = changes_over(frame.shop)
    for channel, ops in sorted(candidates.items(), key=lambda item: len(item[1])):
        if not has_changeovers[channel]:
            continue
        pairs += len(ops) ** 2
        if pairs > _MOST_PAIRS:
            frame.is_whole = False
            for op in ops:
                taken = frame.options[op][channel][1]
                frame.model.add(taken.var == taken.hint)
            ops = [op for op in ops if frame.times["channel"][op] == channel]
        setups += _Circuit(frame, worked, channel, ops, _NEAR if pairs > _MOST_PAIRS else len(ops)).setups
    return setups


class _Circuit:
    """`ops` are in the order of their hinted starts. NONE stands for both ends of the queue."""

    def __init__(self, frame: Frame, worked: Worked, channel: int, ops: list[int], near: int) -> None:
        self._frame, self._worked, self._channel, self.setups = frame, worked, channel, list[tuple[int, IntVar]]()
        shop, steps = frame.shop, frame.shop.steps.take(frame.shop.ops["step"][ops])
        self._options = {op: shop.options[frame.options[op][channel][0]].tolist() for op in ops}
        self._families = dict(zip(ops, steps["family"].tolist(), strict=True)) | {
            NONE: shop.channels["initial_family"][channel]
        }
        self._max_runs = dict(zip(ops, steps["max_run"].tolist(), strict=True))
        self._sizes = dict(zip(ops, shop.lots["size"][shop.ops["lot"][ops]].tolist(), strict=True))
        sequence = [NONE, *(op for op in ops if frame.times["channel"][op] == channel), NONE]
        self._hinted, self._runs = (
            set(pairwise(sequence)),
            self._new_runs(sequence, set(steps["family"][steps["max_run"] < FOREVER].tolist())),
        )
        nodes = {op: node for node, op in enumerate([NONE, *ops])}
        is_idle = frame.flag(len(sequence) == 2).var
        arcs: list[tuple[int, int, LiteralT]] = [(0, 0, is_idle)]
        for place, op in enumerate(ops):
            arcs += [
                (nodes[op], nodes[op], ~frame.options[op][channel][1].var),
                (nodes[op], 0, frame.flag((op, NONE) in self._hinted).var),
            ]
            befores = [NONE, *ops[max(place - near, 0) : place], *ops[place + 1 : place + 1 + near]]
            arcs += [(nodes[before], nodes[op], flag) for before in befores for flag in self._ways(before, op)]
            frame.model.add_implication(is_idle, ~frame.options[op][channel][1].var)
        frame.model.add_circuit(arcs)

    def _new_runs(self, sequence: list[int], families: set[int]) -> dict[int, Number]:
        """The run after each operation, in the families that have a maximum."""
        hints = {NONE: 0}
        for before, op in pairwise(sequence[:-1]):
            run = hints[before] * (self._families[before] == self._families[op]) + self._sizes[op]
            hints[op] = run if run <= self._max_runs[op] else self._sizes[op]
        most = sum(self._sizes.values())
        runs = {
            op: self._frame.number(0, most, hints.get(op, 0)) for op in self._sizes if self._families[op] in families
        }
        return runs | {NONE: self._frame.number(0, 0, 0)}

    def _ways(self, before: int, op: int) -> list[IntVar]:
        """A flag for each way in which the operation can come next."""
        frame, (_, _, column, _, repeat), size = self._frame, self._options[op], self._sizes[op]
        is_hinted, channel = (before, op) in self._hinted, frame.shop.channels[self._channel]
        if self._families[before] != self._families[op]:
            row = channel["initial_row"] if before == NONE else self._options[before][3]
            anew = self._follows(before, op, frame.shop.changeovers[row + column], is_hinted)
            ways = [anew]
        elif op in self._runs:
            run, most = self._runs[before], self._max_runs[op]
            anew = self._follows(before, op, channel["renewal"], is_hinted and run.hint + size > most)
            ways = [anew, self._follows(before, op, repeat, is_hinted and run.hint + size <= most)]
            frame.model.add(run.var + size > most).only_enforce_if(anew)
            frame.model.add(run.var + size <= most).only_enforce_if(ways[1])
            frame.model.add(self._runs[op].var == run.var + size).only_enforce_if(ways[1])
        else:
            return [self._follows(before, op, repeat, is_hinted)]
        if op in self._runs:
            frame.model.add(self._runs[op].var == size).only_enforce_if(anew)
        return ways

    def _follows(self, before: int, op: int, setup: int, hint: bool) -> IntVar:
        flag = self._frame.flag(hint).var
        free = 0 if before == NONE else self._worked[before, self._channel][1].var
        self._frame.model.add(self._worked[op, self._channel][0].var >= free + int(setup)).only_enforce_if(flag)
        if setup:
            self.setups.append((int(setup), flag))
        return flag
