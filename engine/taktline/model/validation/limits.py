"""The bounds on input. They lie far beyond any real plant, and keep a slip of the pen from exhausting memory."""

_YEAR = 365 * 86_400

MAX_OPERATIONS = 2_000_000
LAST_LOT = 2**20 - 1
MAX_ID_LENGTH = 1_000
"""Characters, of any name that a schedule repeats for each operation."""
MAX_CHANNELS = 1_000
MAX_FURTHER_CHANNELS = 10_000
"""In a plant, beyond the first of each machine."""
MAX_TOOL_COPIES = 10_000
MIN_SPEED, MAX_SPEED = 1e-6, 1e6
MAX_WEIGHT = 1e15
MAX_CALM = 1e6
MAX_CREW = 32
MAX_DECIMALS = 6

MAX_AMOUNT = 1e12
MIN_FACTOR = 1e-9
"""The least `perUnit`, `loadPerUnit` or `batchCapacity` above 0. A stock can be any remainder."""

MAX_LENGTH_YEARS = 10
MAX_LENGTH = MAX_LENGTH_YEARS * _YEAR
"""Seconds: of any duration, and of one lot's processing on one machine."""

HORIZON_YEARS = 100
HORIZON = HORIZON_YEARS * _YEAR
"""Seconds: how long after the problem's start an order can be released or an event can happen."""

MAX_WEEKLY_SHIFTS = 700
"""Of one calendar, among those that go on for years."""
MAX_SHIFTS_AHEAD = 250_000
"""Of all calendars, until a time that work would have to wait for. It holds only beyond `ANY_SHIFTS_YEARS`."""
ANY_SHIFTS_YEARS = 3

FIRST_START_YEAR, LAST_START_YEAR = 1900, 8999

FIRST_INSTANT, LAST_INSTANT = -62_135_596_800, 253_402_300_799
"""The range of a protobuf Timestamp: the years 1 to 9999."""
