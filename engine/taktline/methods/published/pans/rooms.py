"""Finds the three rooms in a plant, whatever it calls them."""

from dataclasses import dataclass

from taktline.jit.arrays import Ints
from taktline.methods.like_operations import OperationClass, like_operations
from taktline.methods.misfits import misfits
from taktline.shop.compiler.shop import Compiled
from taktline.shop.features import Features
from taktline.shop.tables import NONE, Shop

SUPPORTED = Features(
    routes=True,
    branches=True,
    parts=True,
    changeovers=True,
)


class MisfitError(Exception):
    pass


@dataclass(frozen=True)
class Rooms:
    operations: dict[OperationClass, Ints]
    turning: OperationClass
    extruding: OperationClass
    punching: OperationClass
    screwing: dict[int, OperationClass]  # by the part that it takes beside a handle

    def setup(self, shop: Shop, channel: int, before: OperationClass, after: OperationClass) -> int:
        (*_, row, _), (_, _, column, *_) = (
            next(o for o in task.options if o[0] == channel) for task in (before, after)
        )
        return int(shop.changeovers[row + column]) if before.family != after.family else 0


def room_misfits(compiled: Compiled) -> list[str]:
    if found := misfits(compiled, SUPPORTED):
        return found
    try:
        find_rooms(compiled.shop)
    except MisfitError as error:
        return [str(error)]
    return []


def find_rooms(shop: Shop) -> Rooms:
    """Raises MisfitError."""
    if not shop.links["stocked"].all() or not len(shop.links):
        raise MisfitError("its steps don't all hand their work on as interchangeable parts")
    if len(set(shop.lots["size"].tolist())) > 1:
        raise MisfitError("its lots differ in size")
    tasks = like_operations(shop)
    firsts, finals = [t for t in tasks if not t.takes], [t for t in tasks if t.makes == NONE]
    middles = [task for task in tasks if task not in firsts + finals]
    if len(firsts) == 2 and len(middles) == 1 and len({task.makes for task in firsts + middles} - {NONE}) == 3:
        turning, extruding = sorted(firsts, key=lambda task: (task.makes,) == middles[0].takes)
        heads = {tuple(sorted((turning.makes, task.makes))): task.makes for task in (extruding, middles[0])}
        screwing = {heads.get(task.takes, NONE): task for task in finals}
        if middles[0].takes == (extruding.makes,) and len(screwing) == len(finals) and NONE not in screwing:
            return _with_their_machines(shop, Rooms(tasks, turning, extruding, middles[0], screwing))
    raise MisfitError("it doesn't assemble two parts, one of which is worked a second time for some products")


def _with_their_machines(shop: Shop, rooms: Rooms) -> Rooms:
    lathes, presses, finals = rooms.turning.lengths, rooms.extruding.lengths, list(rooms.screwing.values())
    benches = finals[0].lengths
    if presses.keys() != rooms.punching.lengths.keys():
        raise MisfitError("the two steps on the second part don't have the same machines")
    if len({*lathes, *presses, *benches}) < len(lathes) + len(presses) + len(benches):
        raise MisfitError("its parts and their assembly share machines")
    if finals[-1].lengths != benches or len(set(lathes.values())) > 1 or len(set(benches.values())) > 1:
        raise MisfitError("the machines for the first part, or those that assemble, differ in their times")
    initial = [
        repeat or shop.changeovers[shop.channels["initial_row"][channel] + column]
        for task in rooms.operations
        for channel, _, column, _, repeat in task.options
    ]
    if any(initial) or any(rooms.setup(shop, bench, a, b) for bench in benches for a in finals for b in finals):
        raise MisfitError("it has changeovers other than between the two steps on the second part")
    return rooms
