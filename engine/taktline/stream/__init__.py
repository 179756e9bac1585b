"""A plant that runs for years on an untidy stream of events."""

from taktline.stream.new_plans import MIN_GAIN, adopted, replaced
from taktline.stream.restoring import restored
from taktline.stream.stream import KEEP_FINISHED, Outcome, Stream
from taktline.stream.watermarks import Watermarks

__all__ = [
    "KEEP_FINISHED",
    "MIN_GAIN",
    "Outcome",
    "Stream",
    "Watermarks",
    "adopted",
    "replaced",
    "restored",
]
