"""What the timetabler writes: the times so far, and the state of the shop floor after them."""

from typing import Any, NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.shop.rows import range_edges
from taktline.shop.tables import FOREVER, NONE, SUPPLY, Shop, record

TIMES = record("start end leave channel option end_not_before hold_until raises")
"""An operation's times, and the bounds that later operations have put on them."""

SETUP_TIMES = record("kind channel start end length family copy previous_stop clock stopped")
"""On a carousel also the stop before it, the running time until it, and the stopped time until its end."""

CHANNEL_STATE = record("free family row run set_up reserved_for last_op holder start end first_copy")
"""`holder` is the last operation, with its `start` and `end`, as long as no setup has followed it.
`set_up` says that a changeover has been made since. The mounted copies are a linked list from `first_copy`."""

CAROUSEL_STATE = record("settled last_stop setups_end")
"""By its first channel. No stop may begin before `settled`, as other times rest on what ran until then.

`setups_end` is the end of its last setup, even one that takes no time and so is no stop.
"""

COPY_STATE = record("free user channel next_copy")
STOCK_STATE = record("first last balance")
"""The deliveries that are not used up, after what is left of the initial stock."""
DELIVERY = record("op units")
LOAD_STATE = record("last_member size length unbroken is_open from_row column previous_op")
"""A channel's last load, if `last_member` is not NONE. It `is_open` while no other time rests on its end.

Its changeover is that from `from_row`, if not NONE, to `column`. `previous_op` is one of the load before.
"""
MEMBER = record("previous hold")
"""The operation that joined its load before it, and the time until which it stays there."""
STINT = record("owner worker skill start end previous reach")
"""Its owner is an operation or, numbered after them, a row of the timed setups.

A worker's stints are a linked list from the last booked. `reach` is the latest end from here on in that list.
"""
STINT_RANGE = record("first_stint last_stint")
PLACE = record("worker until is_new parent is_seen")
"""A crew's place while it is being staffed: who fills it, and until when they can. The rest is for the matching."""
MATERIAL_STATE = record("level since next_supply first_output last_output")
"""`level` is what is left of the supplies and outputs that have been opened, the last of which came at `since`."""
QUEUED = record("op start planned_start", "nearness")
"""An operation that is on its planned machine, while the disturbance is being counted."""
MACHINE_QUEUE = record("first last is_stale")
"""Its rows of `Timing.queued`."""
MARK = record("is_disturbed previous")
"""`previous` is the operation before it in the heaviest part of its queue that is in the old order."""
TALLY = record("setups stints setup_time processing_time start_shift machine_changes")

CURSOR = record("timed frontier patience work culprit drafted")
"""The list is timed up to `timed`, and was up to `frontier` before going back. `patience` is how often one
operation may be put off. `work` counts tasks timed, and `culprit` is the last that could not be.
`drafted` stints follow those that are booked."""

PATIENT = 400
_SHORTEST_STINT, _SPARE_STINTS = 900, 20_000
"""There is room for stints that are this short on average. Memory that is never written costs nothing."""


class Timing(NamedTuple):
    cursor: Table
    times: Table
    setups: Table
    held_copies: Ints  # by hold
    checkpoints: Ints  # `state_words` at every `spacing` tasks
    revised: Ints  # whether a checkpoint depends on the tasks after it
    spacing: int
    state_words: Ints  # the memory of all the tables below
    tally: Table
    channels: Table
    carousels: Table
    copies: Table
    places: Ints  # when each place in a buffer is free, rising within each work centre
    stocks: Table
    deliveries: Table
    fed: Ints  # by feeder and work centre, flattened
    feeders_left: Ints
    space_left: Ints
    loads: Table
    last_stints: Ints  # by worker
    materials: Table
    outputs: Table  # of lots that make a material, in order of time
    members: Table  # by operation; these last tables are not among the `state_words`
    stints: Table
    stint_ranges: Table  # by operation
    crew_places: Table
    machine_queues: Table  # by machine; these are empty unless there was a schedule before
    queued: Table
    marks: Table  # by operation


def new_timing(shop: Shop) -> Timing:
    word, feeders = np.dtype(np.int64), len(shop.feeders) * shop.features.feeders
    has_people = shop.features.crews or shop.features.setup_crews
    layout: dict[str, tuple[np.dtype[Any], int]] = {
        "tally": (TALLY, 1),
        "channels": (CHANNEL_STATE, len(shop.channels)),
        "carousels": (CAROUSEL_STATE, len(shop.channels) * shop.features.carousels),
        "copies": (COPY_STATE, len(shop.copy_tools)),
        "places": (word, int(shop.centers["capacity"][shop.centers["capacity"] < FOREVER].sum())),
        "stocks": (STOCK_STATE, len(shop.first_deliveries) - 1),
        "deliveries": (DELIVERY, int(shop.first_deliveries[-1])),
        "fed": (word, feeders * len(shop.centers)),
        "feeders_left": (word, feeders),
        "space_left": (word, len(shop.centers) * shop.features.feeders),
        "loads": (LOAD_STATE, len(shop.channels) * shop.features.loads),
        "last_stints": (word, len(shop.workers) * has_people),
        "materials": (MATERIAL_STATE, len(shop.materials)),
        "outputs": (SUPPLY, int(shop.materials["last_output"].max(initial=0))),
    }
    edges = np.cumsum([0] + [kind.itemsize // word.itemsize * count for kind, count in layout.values()])
    state_words = np.zeros(edges[-1], word)
    tables = {
        name: state_words[edges[i] : edges[i + 1]].view(kind) for i, (name, (kind, _)) in enumerate(layout.items())
    }

    # Saving a checkpoint is to cost little beside timing the tasks between two, and going back to one too.
    goes_back = shop.features.buffers or shop.features.max_waits
    spacing = max(4, len(state_words) // (48 if goes_back else 24))
    checkpoints = (len(shop.ops) + len(shop.setups)) // spacing + 1
    # Each hold can take a mount and an unmount, and each copy that is mounted at first an unmount.
    setups = len(shop.ops) + 2 * (len(shop.planned_copies) + len(shop.setups)) + len(shop.copies)
    timing = Timing(
        cursor=np.zeros(1, CURSOR),
        times=np.zeros(len(shop.ops), TIMES),
        setups=np.zeros(setups, SETUP_TIMES),
        held_copies=np.zeros(len(shop.planned_copies), word),
        checkpoints=np.zeros((checkpoints, len(state_words)), word),
        revised=np.zeros(checkpoints, word),
        spacing=spacing,
        state_words=state_words,
        members=np.zeros(len(shop.ops) * shop.features.loads, MEMBER),
        stints=np.empty(_room_for_stints(shop, setups) if has_people else 0, STINT),
        stint_ranges=np.zeros(len(shop.ops) * has_people, STINT_RANGE),
        crew_places=np.zeros(_largest_crew(shop) if has_people else 0, PLACE),
        machine_queues=new_machine_queues(shop),
        queued=np.empty(len(shop.ops) * shop.features.past, QUEUED),
        marks=np.zeros(len(shop.ops) * shop.features.past, MARK),
        **tables,
    )
    _open_the_shop(shop, timing)
    return timing


def new_machine_queues(shop: Shop) -> Table:
    """Empty, with room for all that was planned on each machine."""
    if not shop.features.past:
        return np.zeros(0, MACHINE_QUEUE)
    planned = shop.ops["planned_machine"][shop.ops["planned_machine"] != NONE]
    counts = np.bincount(planned, minlength=shop.channels["machine"].max(initial=NONE) + 1)
    queues = np.zeros(len(counts), MACHINE_QUEUE)
    queues["first"] = queues["last"] = range_edges(counts)[:-1]
    return queues


def _largest_crew(shop: Shop) -> int:
    return int((shop.crews["last_place"] - shop.crews["first_place"]).max())


def _room_for_stints(shop: Shop, setups: int) -> int:
    work = np.minimum(shop.options["length"][shop.ops["first_option"]], shop.horizon).sum()
    by_work = min(int(work) // _SHORTEST_STINT, len(shop.windows) * len(shop.workers) * 2)
    return _SPARE_STINTS + _largest_crew(shop) * (4 * (len(shop.ops) + setups) + by_work)


def _open_the_shop(shop: Shop, timing: Timing) -> None:
    channels = timing.channels
    channels["family"], channels["row"] = shop.channels["initial_family"], shop.channels["initial_row"]
    channels["reserved_for"] = channels["last_op"] = channels["holder"] = channels["first_copy"] = NONE
    timing.carousels["last_stop"] = NONE
    timing.copies["user"] = timing.copies["channel"] = timing.copies["next_copy"] = NONE
    channels["run"], channels["set_up"] = shop.channels["initial_run"], shop.channels["initially_set_up"]
    timing.copies["free"] = shop.copies["back_at"]
    for copy in np.flatnonzero(shop.copies["channel"] != NONE).tolist():
        state, channel = timing.copies[copy], shop.copies["channel"][copy]
        state["channel"], state["next_copy"] = channel, channels["first_copy"][channel]
        state["free"], channels["first_copy"][channel] = 0, copy  # it can be unmounted while it is out of service
    timing.stocks["balance"] = shop.stock
    timing.stocks["first"] = timing.stocks["last"] = shop.first_deliveries[:-1]
    if shop.features.feeders:
        timing.feeders_left[:], timing.space_left[:] = shop.feeders["count"], shop.centers["feeder_space"]
    timing.loads["last_member"] = timing.loads["from_row"] = timing.last_stints[:] = NONE
    materials = timing.materials
    materials["level"], materials["next_supply"] = shop.materials["level"], shop.materials["first_supply"]
    materials["first_output"] = materials["last_output"] = shop.materials["first_output"]
    timing.checkpoints[0] = timing.state_words
    timing.cursor["patience"] = PATIENT
