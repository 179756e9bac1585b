"""How lots get from step to step: waits, transport, buffers and lines."""

from collections import defaultdict
from itertools import product

import numpy as np
from ortools.sat.python.cp_model import IntervalVar

from taktline.methods.exact.cp_sat.frame import Frame, Number
from taktline.shop.tables import FOREVER, NONE


class FlowConstraints:
    def __init__(self, frame: Frame) -> None:
        self._frame, shop = frame, frame.shop
        self._channels, self._centers = shop.channels, shop.channels["center"].tolist()
        self._capacities, self._buffers = shop.centers["capacity"].tolist(), defaultdict[int, list[IntervalVar]](list)
        # Only a work centre with a way between its own machines needs those told apart.
        apart = shop.transports.diagonal()[self._centers] > 0 if shop.features.transports else False
        examples = np.unique(self._centers, return_index=True, return_inverse=True)
        self._places = np.where(apart, shop.channels["first_channel"], examples[1][examples[2]]).tolist()
        in_turn = np.lexsort((frame.times["start"], frame.times["channel"]))
        self._hinted_next = np.full(len(shop.ops), NONE)
        self._hinted_next[in_turn[:-1]] = np.where(np.diff(frame.times["channel"][in_turn]) == 0, in_turn[1:], NONE)
        for before, after in shop.links[shop.links["stocked"] == 0][["before", "after"]].tolist():
            self._link(before, after)
        for center, waits in self._buffers.items():
            frame.model.add_cumulative(waits, [1] * len(waits), self._capacities[center])

    def _link(self, before: int, after: int) -> None:
        frame, model, step = self._frame, self._frame.model, self._frame.shop.steps[self._frame.shop.ops["step"][after]]
        start, end, arrival = frame.starts[after], frame.ends[before], self._arrival(before, after)
        model.add(start.var >= arrival.var)
        model.add_linear_constraint(start.var - end.var, int(step["min_wait"]), int(step["max_wait"]))
        if not (frame.shop.features.lines or frame.shop.features.buffers):
            return
        stays = self._stays(before, after)
        for center, there in frame.places(after, self._centers).items():
            excuses = [~there.var, *(flag.var for channel, flag in stays.items() if self._centers[channel] == center)]
            if self._capacities[center] < FOREVER:
                is_excused = not there.hint or self._hinted_next[before] == after
                waits = frame.flag(start.hint > arrival.hint and not is_excused)
                self._buffers[center].append(frame.interval(arrival, start, waits))
                model.add(start.var == arrival.var).only_enforce_if([~waits.var, *(~flag for flag in excuses)])
            line, stage = self._channels[["line", "stage"]][self._centers.index(center)].tolist()
            for source, here in frame.places(before, self._centers).items() if line != NONE else ():
                source_line, source_stage = self._channels[["line", "stage"]][self._centers.index(source)].tolist()
                if source_line == line and source_stage >= stage:
                    model.add_bool_or([~here.var, *excuses])

    def _arrival(self, before: int, after: int) -> Number:
        frame, leave = self._frame, self._frame.leaves[before]
        if not frame.shop.features.transports:
            return leave
        ways = [
            (self._travel(source, target), here, there)
            for (source, here), (target, there) in product(
                *(frame.places(op, self._places).items() for op in (before, after))
            )
        ]
        if not any(travel for travel, *_ in ways):
            return leave
        arrival = frame.number(
            0, frame.horizon, leave.hint + sum(travel * here.hint * there.hint for travel, here, there in ways)
        )
        for travel, here, there in ways:
            frame.model.add(arrival.var == leave.var + travel).only_enforce_if([here.var, there.var])
        return arrival

    def _travel(self, source: int, target: int) -> int:
        return int(self._frame.shop.transports[self._centers[source], self._centers[target]]) * (source != target)

    def _stays(self, before: int, after: int) -> dict[int, Number]:
        """By channel where that matters: whether the one is next after the other there, with nothing in between."""
        frame, stays = self._frame, {}
        for channel in frame.options[before].keys() & frame.options[after].keys():
            if self._channels["line"][channel] != NONE or self._capacities[self._centers[channel]] < FOREVER:
                stays[channel] = flag = frame.flag(
                    self._hinted_next[before] == after and frame.times["channel"][after] == channel
                )
                frame.model.add_bool_and([frame.options[op][channel][1].var for op in (before, after)]).only_enforce_if(
                    flag.var
                )
                frame.on_channel[channel].append(frame.interval(frame.leaves[before], frame.starts[after], flag))
        return stays
