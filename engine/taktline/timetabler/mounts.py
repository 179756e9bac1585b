"""Mounting and unmounting a tool copy."""

from taktline.jit.kernel import kernel
from taktline.shop.plan import Plan
from taktline.shop.tables import MOUNT, NONE, UNMOUNT, Shop
from taktline.timetabler.outages import in_service_from
from taktline.timetabler.setups import note_setup, setup_span, setup_start
from taktline.timetabler.timing import Timing


@kernel
def _mount(shop: Shop, plan: Plan, timing: Timing, task: int, copy: int, channel: int, start: int) -> None:
    setup = timing.setups[note_setup(shop, plan, timing, task, channel, start, shop.tools[shop.copy_tools[copy]].mount)]
    setup.kind, setup.copy = MOUNT, copy
    state = timing.copies[copy]
    state.free, state.channel, state.next_copy = setup.end, channel, timing.channels[channel].first_copy
    timing.channels[channel].first_copy = copy


@kernel
def _unmount(shop: Shop, plan: Plan, timing: Timing, task: int, copy: int, start: int) -> None:
    state = timing.copies[copy]
    setup = timing.setups[
        note_setup(shop, plan, timing, task, state.channel, start, shop.tools[shop.copy_tools[copy]].unmount)
    ]
    setup.kind, setup.copy = UNMOUNT, copy
    before = timing.channels[state.channel].first_copy
    if before == copy:
        timing.channels[state.channel].first_copy = state.next_copy
    else:
        while timing.copies[before].next_copy != copy:
            before = timing.copies[before].next_copy
        timing.copies[before].next_copy = state.next_copy
    state.free, state.channel, state.user = setup.end, NONE, NONE


@kernel
def mount_from(shop: Shop, plan: Plan, timing: Timing, task: int, copy: int, channel: int, earliest: int) -> None:
    length = shop.tools[shop.copy_tools[copy]].mount
    earliest = max(earliest, timing.copies[copy].free, shop.copies[copy].back_at)
    earliest = setup_start(shop, timing, channel, earliest, length)
    while shop.features.later_outages:
        start = setup_span(shop, plan, timing, task, channel, earliest, length)[0]
        if in_service_from(shop, copy, start) == start:
            break
        earliest = setup_start(shop, timing, channel, in_service_from(shop, copy, start), length)
    _mount(shop, plan, timing, task, copy, channel, earliest)


@kernel
def unmount_from(shop: Shop, plan: Plan, timing: Timing, task: int, copy: int, earliest: int) -> None:
    length = shop.tools[shop.copy_tools[copy]].unmount
    earliest = max(earliest, timing.copies[copy].free)
    _unmount(shop, plan, timing, task, copy, setup_start(shop, timing, timing.copies[copy].channel, earliest, length))
