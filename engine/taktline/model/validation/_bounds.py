"""The limits that a service can set lower, and the sizes that a plant's tables would have."""

from typing import NamedTuple

from taktline.errors import Fault
from taktline.model.validation import limits
from taktline.v1 import Plant

_PAIRS_OF_AN_OPERATION = 50


class Bounds(NamedTuple):
    """`horizon` is in seconds from now. The names say in a message how to raise each."""

    operations: int = limits.MAX_OPERATIONS
    horizon: int = limits.HORIZON
    operations_name: str = "the limit"
    horizon_name: str = "the limit"


def oversized(plant: Plant, bounds: Bounds) -> list[Fault]:
    """A short message can name more channels, copies or pairs than fit in memory."""
    families = (
        {name for r in table.rules for name in (r.from_family, r.to_family)} for table in plant.changeover_tables
    )
    skills = {skill for worker in plant.workers for skill in (worker.id, *worker.skills)}
    listed = {family.id for family in plant.families}
    pairs = sum(
        len(named | listed if table.attribute_rules else named) ** 2
        for table, named in zip(plant.changeover_tables, families, strict=True)
    )
    sizes = (
        ("machines", "channels", sum(machine.channels or 1 for machine in plant.machines), 1),
        ("tools", "tool copies", sum(tool.count or 1 for tool in plant.tools), 1),
        ("changeoverTables", "pairs of families", pairs, _PAIRS_OF_AN_OPERATION),
        ("workers", "pairs of a worker and a skill", len(plant.workers) * len(skills), _PAIRS_OF_AN_OPERATION),
        (
            "workCenters",
            "pairs of work centres",
            len(plant.work_centers) ** 2 * bool(plant.transports),
            _PAIRS_OF_AN_OPERATION,
        ),
    )
    faults = [
        Fault(f"plant.{field}", f"the plant has {size:,} {what}, and {bounds.operations_name} allows {most:,}")
        for field, what, size, factor in sizes
        if size > (most := factor * bounds.operations)
    ]
    further = sum(max(machine.channels - 1, 0) for machine in plant.machines)
    if not faults and further > limits.MAX_FURTHER_CHANNELS:
        cause = f"the machines have {further:,} channels beyond their first, and the limit is "
        faults.append(Fault("plant.machines", f"{cause}{limits.MAX_FURTHER_CHANNELS:,}"))
    return faults
