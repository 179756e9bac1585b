"""What identifies the entries of a schedule, and the order in which they are listed."""

from taktline.v1 import Operation, OperationKey, OperationPinned, OperationReport, Setup

Key = tuple[str, int, str]


def operation_key(operation: Operation | OperationKey | OperationPinned | OperationReport) -> Key:
    return operation.order, operation.lot, operation.step


def operation_rank(operation: Operation) -> tuple[int, int, int, Key]:
    return operation.start_time.seconds, operation.end_time.seconds, operation.turn, operation_key(operation)


def setup_rank(setup: Setup) -> tuple[int, int, str, int, int, str, int, str]:
    place = setup.machine, setup.channel
    return setup.start_time.seconds, setup.end_time.seconds, *place, setup.kind, setup.tool, setup.copy, setup.family
