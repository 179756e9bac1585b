"""What protobuf's repeated fields lack."""

from typing import Any


def delete_marked(entries: Any, marks: list[bool]) -> None:
    for i in reversed(range(len(marks))):
        if marks[i]:
            del entries[i]
