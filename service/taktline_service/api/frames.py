"""The envelope around each message of a Connect stream: a byte of flags, four of length, and the message."""

import zlib

from taktline import Fault, InputError

END_OF_STREAM = 2
_COMPRESSED = 1
_HEAD_BYTES = 5
_GZIP = 16 + zlib.MAX_WBITS


def framed(message: bytes, flags: int = 0) -> bytes:
    return bytes([flags]) + len(message).to_bytes(4, "big") + message


def only_message(body: bytes, most_bytes: int) -> bytes:
    """Of one that is compressed, at most a byte more than `most_bytes`. Raises InputError."""
    flags, message = body[:1], body[_HEAD_BYTES:]
    if flags not in (b"\0", bytes([_COMPRESSED])) or body[1:_HEAD_BYTES] != len(message).to_bytes(4, "big"):
        raise InputError([Fault("", "the body is not one message in Connect's envelope")])
    if flags == b"\0":
        return message
    unpacking = zlib.decompressobj(_GZIP)
    try:
        message = unpacking.decompress(message, most_bytes + 1)
        if unpacking.eof or len(message) > most_bytes:
            return message
    except zlib.error:
        pass
    raise InputError([Fault("", "the message is marked as compressed, and is not whole gzip")])
