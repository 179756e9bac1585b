"""A plant that is one line of stages, each with like machines, as the flow-line methods see it."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints
from taktline.methods.misfits import misfits
from taktline.model.wording import quoted
from taktline.shop.compiler.shop import Compiled
from taktline.shop.features import Features
from taktline.shop.rows import spread
from taktline.shop.tables import NONE, Shop

SUPPORTED = Features(
    routes=True,
    releases=True,
    feeders=True,
    closed_time=True,
    transports=True,
    buffers=True,
    lines=True,
)


class LineStages(NamedTuple):
    """Those that any operation can use, in the order of the flow."""

    centers: Ints
    channels: list[Ints]
    lengths: Ints  # by operation and stage, or 0 where it can't run

    def travel(self, shop: Shop, source: int, target: int) -> int:
        return int(shop.transports[self.centers[source], self.centers[target]]) if shop.features.transports else 0


def line_misfits(compiled: Compiled) -> list[str]:
    if found := misfits(compiled, SUPPORTED):
        return found
    shop = compiled.shop
    rows, owners = spread(shop.ops["first_option"], shop.ops["last_option"])
    places = shop.channels.take(shop.options["channel"][rows])
    if (astray := (places["line"] == NONE) | (places["line"] != places["line"][0])).any():
        machine = compiled.floor.plant.machines[places["machine"][astray.argmax()]]
        return [f"its machines are not all in the stages of one line (machine {quoted(machine.id)})"]
    stages = stages_of(shop)
    unlike = np.bincount(owners) != (stages.lengths > 0) @ [len(channels) for channels in stages.channels]
    lengths = stages.lengths[owners, np.unique(places["stage"], return_inverse=True)[1]]
    unlike[owners[shop.options["length"][rows] != lengths]] = True
    if unlike.any():
        return [f"the machines of a stage differ (in step {quoted(compiled.key(int(unlike.argmax()))[2])})"]
    return []


def stages_of(shop: Shop) -> LineStages:
    rows, owners = spread(shop.ops["first_option"], shop.ops["last_option"])
    channels = shop.options["channel"][rows]
    _, examples, stages = np.unique(shop.channels["stage"][channels], return_index=True, return_inverse=True)
    lengths = np.zeros((len(shop.ops), len(examples)), np.int64)
    lengths[owners, stages] = shop.options["length"][rows]
    members = [np.unique(channels[stages == stage]) for stage in range(len(examples))]
    return LineStages(shop.channels["center"][channels[examples]], members, lengths)


def open_stages(allowed: Ints) -> Ints:
    """Of the stages that each step of a route is allowed, those that leave a way before it and after it."""
    reached, result = 0, allowed.copy()
    for step in result:
        step[:reached] = False
        reached = step.argmax() if step.any() else len(step)
    reached = allowed.shape[1]
    for step in result[::-1]:
        step[reached:] = False
        reached = len(step) - step[::-1].argmax() if step.any() else 0
    return result
