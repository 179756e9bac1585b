"""Which operations can follow each other on a channel with no setup between them."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.tables import Shop


def setup_kinds(shop: Shop) -> Ints:
    """A number for each operation, from its first channel and its fitted tools, or its family if it has none."""
    kinds = shop.steps["family"].copy()
    kits: dict[frozenset[int], int] = {}
    for step in np.flatnonzero(shop.steps["fitted_tools"]).tolist():
        first, count = shop.steps[["first_tool", "fitted_tools"]][step].tolist()
        kinds[step] = kits.setdefault(frozenset(shop.step_tools[first : first + count].tolist()), -1 - len(kits))
    numbers: Ints = kinds[shop.ops["step"]] * len(shop.channels) + shop.options["channel"][shop.ops["first_option"]]
    return numbers
