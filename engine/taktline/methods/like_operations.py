"""Operations that can stand in for each other, as the same work on parts from a common stock."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.rows import spread
from taktline.shop.tables import NONE, Shop


class OperationClass(NamedTuple):
    options: tuple[tuple[int, ...], ...]  # as rows of the shop's
    family: int  # NONE where it makes no difference
    quantity: int
    release: int
    takes: tuple[int, ...]  # parts
    makes: int
    op: int  # of a task that is one operation, as it waits for another of its own lot or one waits for it

    @property
    def lengths(self) -> dict[int, int]:
        """By channel."""
        return {channel: length for channel, length, *_ in self.options}


def changes_over(shop: Shop) -> Ints:
    """By channel: whether any of the work that it can do may need a changeover."""
    examples = shop.ops.take(np.unique(shop.ops["first_option"], return_index=True)[1])
    found: Ints = shop.channels["renewal"] > 0
    options = shop.options.take(spread(examples["first_option"], examples["last_option"])[0])
    for channel in np.unique(options["channel"]).tolist() if shop.changeovers.any() else ():
        own = options[options["channel"] == channel]
        sources = np.unique(np.append(own["row"], shop.channels["initial_row"][channel]))
        found[channel] |= shop.changeovers[sources[:, None] + np.unique(own["column"])].any()
    return found


def like_operations(shop: Shop) -> dict[OperationClass, Ints]:
    ops, links, tasks = shop.ops, shop.links, defaultdict[OperationClass, list[int]](list)
    parts, own = shop.steps["part"][ops["step"]], links[links["stocked"] == 0]
    alone = np.where(np.isin(np.arange(len(ops)), [own["before"], own["after"]]), np.arange(len(ops)), NONE)
    known: dict[tuple[int, int, int], OperationClass] = {}
    has_changeovers = changes_over(shop)
    for op, key in enumerate(zip(ops["first_option"].tolist(), ops["earliest"].tolist(), alone.tolist(), strict=True)):
        if key not in known:
            row = ops[op]
            taken = parts[links["before"][row["first_link"] : row["last_link"]]]
            options = shop.options[row["first_option"] : row["last_option"]]
            known[key] = OperationClass(
                options=tuple(options.tolist()),
                family=int(shop.steps["family"][row["step"]]) if has_changeovers[options["channel"]].any() else NONE,
                quantity=int(shop.lots["size"][row["lot"]]),
                release=key[1],
                takes=tuple(sorted(taken[taken != NONE].tolist())),
                makes=int(parts[op]),
                op=key[2],
            )
        tasks[known[key]].append(op)
    return {task: np.array(own) for task, own in tasks.items()}
