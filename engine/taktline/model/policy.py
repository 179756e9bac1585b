"""A policy's values, with their defaults."""

from taktline.model.times import seconds_up
from taktline.v1 import Policy


def breakdown_estimate(policy: Policy) -> int:
    return policy.breakdown_estimate.seconds + bool(policy.breakdown_estimate.nanos) or 3600


def max_time_jump(policy: Policy) -> int:
    return policy.max_time_jump.seconds + bool(policy.max_time_jump.nanos) or 180 * 86_400


def slack(policy: Policy) -> int:
    return seconds_up(policy.slack)


def just_in_time(policy: Policy) -> int:
    """How long before its due time an order that is held back ends."""
    return max(seconds_up(policy.just_in_time), slack(policy))


def remakes_scrap(policy: Policy) -> bool:
    return policy.remake_scrap or not policy.HasField("remake_scrap")
