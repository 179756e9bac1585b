"""How a lot policy splits a quantity."""

from taktline.v1 import LotPolicy


def is_free(policy: LotPolicy, quantity: int) -> bool:
    """Whether the solver has more than one split to choose from."""
    return policy.min_lot_size > 0 and quantity > policy.above_quantity and quantity >= 2 * policy.min_lot_size


def fixed_lots(policy: LotPolicy, quantity: int) -> list[tuple[int, int]]:
    """The lots of a split that is not free, in order, as (size, how many), so that a huge order takes no memory."""
    if quantity <= 0:
        return []
    if quantity <= policy.above_quantity or not (policy.lot_size or policy.lot_count):
        return [(quantity, 1)]
    count = -(-quantity // policy.lot_size) if policy.lot_size else min(policy.lot_count, quantity)
    size = policy.lot_size or quantity // count
    last = (quantity - size * (count - 1), 1)
    return [(size, count - 1), last] if count > 1 else [last]


def even_lots(quantity: int, count: int) -> list[int]:
    """Sizes that differ by at most one."""
    share, rest = divmod(quantity, count)
    return [share] * (count - rest) + [share + 1] * rest
