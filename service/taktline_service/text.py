"""Text for messages: users' own made safe to show, and counts with their nouns."""


def printable(text: str) -> str:
    """The text with control characters spelled out, so that it stays on its line and can't steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def clipped(text: str, size: int) -> str:
    """The printable text in at most `size` bytes of UTF-8."""
    data = printable(text[: size + 1]).encode()
    return data.decode() if len(data) <= size else data[: size - 3].decode(errors="ignore") + "..."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
