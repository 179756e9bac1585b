"""Reports can put a feeder where the plant has no room or no copy for it. The work that was planned goes on."""

from collections.abc import Iterator

import numpy as np

from taktline.columnar import ScheduleColumns
from taktline.jit.arrays import Ints
from taktline.replan.execution.past import Past
from taktline.shop.tables import NONE, Shop


def allow_for_facts(past: Past, shop: Shop, kept: Ints, channels: Ints) -> None:
    """Raises the shop's limits to what the facts and the plan before need, unless the batch has just set them."""
    feeders, centers = shop.steps["feeder"][shop.ops["step"]], shop.channels["center"][channels]
    counts, spaces = _needs(shop, feeders, centers, kept)
    if past.ignores_feeders_on_record:
        on_record = _needs(shop, feeders, centers, shop.ops["started"] != 0)
        counts = np.maximum(counts, shop.feeders["count"] + on_record[0])
        spaces = np.maximum(spaces, shop.centers["feeder_space"] + on_record[1])
    old, new = past.old.problem.plant, past.problem.plant
    if "plant_changed" not in past.kinds or (old.feeders == new.feeders and old.work_centers == new.work_centers):
        np.maximum(shop.feeders["count"], counts, out=shop.feeders["count"])
        np.maximum(shop.centers["feeder_space"], spaces, out=shop.centers["feeder_space"])


def _needs(shop: Shop, feeders: Ints, centers: Ints, among: Ints) -> tuple[Ints, Ints]:
    """The copies of each feeder, and the space in each work centre, that some operations need."""
    stands = np.unique((feeders * len(shop.centers) + centers)[among & (feeders != NONE)])
    feeder, center = np.divmod(stands, len(shop.centers))
    spaces = np.bincount(center, shop.feeders["space"][feeder], len(shop.centers)).astype(np.int64)
    return np.bincount(feeder, minlength=len(shop.feeders)), spaces


def had_its_feeder(past: Past) -> Ints:
    """A mask of the facts' rows whose feeder stood in their work centre in the schedule before."""
    if not past.kinds & {"order_placed", "plant_changed"}:
        stays: Ints = past.facts.columns.ops["channel"] == past.facts.planned.ops["channel"]
        return stays & ~past.facts.is_new
    stands = set(_stands(past.old.columns))
    return np.array([stand in stands for stand in _stands(past.facts.columns)], bool)


def _stands(columns: ScheduleColumns) -> Iterator[tuple[str, str]]:
    centers = [columns.floor.machine_of(channel).work_center for channel in range(len(columns.floor.channel_names))]
    for step, channel in columns.ops[["step", "channel"]].tolist():
        yield columns.recipes.definitions[step].feeder, centers[channel]
