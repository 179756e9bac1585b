"""A policy's values, with their defaults."""

from google.protobuf.duration_pb2 import Duration

from taktline.v1 import Policy

LONGEST_SLIP = 300
"""In seconds: overdue work slips by no more than this at a time."""


def breakdown_estimate(policy: Policy) -> int:
    return _seconds(policy.breakdown_estimate) or 3600


def max_time_jump(policy: Policy) -> int:
    return _seconds(policy.max_time_jump) or 180 * 86_400


def slack(policy: Policy) -> int:
    return _seconds(policy.slack)


def just_in_time(policy: Policy) -> int:
    """How long before its due time an order that is held back ends."""
    return max(_seconds(policy.just_in_time), slack(policy))


def remakes_scrap(policy: Policy) -> bool:
    return policy.remake_scrap or not policy.HasField("remake_scrap")


def _seconds(length: Duration) -> int:
    """Rounded up. The checker reads the policy too, and may not import `times`."""
    return length.seconds + bool(length.nanos)
