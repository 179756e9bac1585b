"""Says which of a problem's features a method doesn't support, and where the problem uses each."""

import numpy as np

from taktline.model.wording import quoted
from taktline.shop.compiler.feature_use import channels_using, operations_using, other_terms
from taktline.shop.compiler.shop import Compiled
from taktline.shop.features import WORDS, Features, unsupported
from taktline.shop.rows import spread

Examples = dict[str, str | None]
"""By feature: where the work uses it, or None if it acts on none of the work."""


def misfits(compiled: Compiled, supported: Features) -> list[str]:
    lacking = unsupported(supported, compiled.shop.features)
    if not lacking:
        return []
    examples = _among_operations(compiled) | _among_options(compiled) | _among_the_rest(compiled)
    found = []
    for name in lacking:
        if name not in examples:
            found.append(f"it has {WORDS[name]}")
        elif examples[name] is not None:
            found.append(f"it has {WORDS[name]} ({examples[name]})")
    return found


def _among_operations(compiled: Compiled) -> Examples:
    examples: Examples = {}
    for name, mask in operations_using(compiled.shop).items():
        examples[name] = None
        if mask.any():
            order, _, step = compiled.key(int(mask.argmax()))
            examples[name] = f"step {quoted(step)} of order {quoted(order)}"
    return examples


def _among_options(compiled: Compiled) -> Examples:
    shop = compiled.shop
    distinct = np.unique(shop.ops["first_option"], return_index=True)[1]  # like lots share their options
    rows, owners = spread(shop.ops["first_option"][distinct], shop.ops["last_option"][distinct])
    examples: Examples = {"instant_steps": None}
    if (is_instant := shop.options["length"][rows] == 0).any():
        _, _, step = compiled.key(distinct[owners[is_instant.argmax()]])
        examples["instant_steps"] = f"step {quoted(step)}"
    is_own = shop.options["column"][rows] >= compiled.floor.changeovers.first_own_column
    if is_own.any():
        _, _, step = compiled.key(distinct[owners[is_own.argmax()]])
        examples["route_setups"] = f"step {quoted(step)}"
    needed = np.unique(shop.options["channel"][rows])
    for name, mask in channels_using(shop, compiled.floor).items():
        users = needed[mask[needed]]
        examples[name] = f"machine {quoted(compiled.floor.machine_of(users[0]).id)}" if len(users) else None
    return examples


def _among_the_rest(compiled: Compiled) -> Examples:
    examples: Examples = {"other_objective": ", ".join(other_terms(compiled.shop))}
    copies = compiled.shop.copies
    for name, is_out in (
        ("outages", copies["back_at"] > 0),
        ("later_outages", copies["first_outage"] < copies["last_outage"]),
    ):
        if is_out.any():
            tool, _ = compiled.floor.copy_names[is_out.argmax()]
            examples[name] = f"tool {quoted(tool)}"
    return examples
