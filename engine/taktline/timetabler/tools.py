"""Which copy of each tool an operation takes, and bringing the fitted ones to its channel."""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.mounts import mount_from, unmount_from
from taktline.timetabler.outages import in_service_from
from taktline.timetabler.settling import settle
from taktline.timetabler.timing import Timing


@inlined
def held_tools_free(shop: Shop, plan: Plan, timing: Timing, op: int) -> int:
    """When a copy of each tool that is only held can be had."""
    step, free = shop.steps[shop.ops[op].step], 0
    for i in range(step.fitted_tools, step.last_tool - step.first_tool):
        if plan.choices[op].keeps_tools:
            first_free = timing.copies[plan.copies[shop.ops[op].first_hold + i]].free
        else:
            tool, first_free = shop.tools[shop.step_tools[step.first_tool + i]], 4 * FOREVER
            for copy in range(tool.first_copy, tool.last_copy):
                first_free = min(first_free, timing.copies[copy].free)
        free = max(free, first_free)
    return free


@inlined
def _is_free(shop: Shop, timing: Timing, copy: int, time: int) -> bool:
    return bool(timing.copies[copy].free <= time and in_service_from(shop, copy, time) == time)


@inlined
def take_tools(shop: Shop, plan: Plan, timing: Timing, op: int) -> None:
    """Takes the copy that it had before, or else the last to come free, which leaves the others for earlier work."""
    operation, times = shop.ops[op], timing.times[op]
    step = shop.steps[operation.step]
    for i in range(step.last_tool - step.first_tool):
        hold = operation.first_hold + i
        chosen = timing.held_copies[hold] if i < step.fitted_tools else plan.copies[hold]
        free_to_choose = i >= step.fitted_tools and not plan.choices[op].keeps_tools
        if free_to_choose and (chosen == NONE or not _is_free(shop, timing, chosen, times.start)):
            tool, latest = shop.tools[shop.step_tools[step.first_tool + i]], -1
            for copy in range(tool.first_copy, tool.last_copy):
                if latest < timing.copies[copy].free and _is_free(shop, timing, copy, times.start):
                    chosen, latest = copy, timing.copies[copy].free
        state = timing.copies[chosen]
        settle(shop, timing, state.user)
        timing.held_copies[hold], state.free, state.user = chosen, times.leave, op


@inlined
def _in_store_by(shop: Shop, timing: Timing, copy: int) -> int:
    state = timing.copies[copy]
    if state.channel == NONE:
        return int(max(state.free, shop.copies[copy].back_at))
    unmounted = timing.channels[state.channel].free + shop.tools[shop.copy_tools[copy]].unmount
    return int(max(unmounted, shop.copies[copy].back_at))


@inlined
def _handiest_copy(shop: Shop, timing: Timing, tool: int, channel: int, ready: int) -> int:
    """The copy on the channel, or else the one that can be there first, counting an unmount against it."""
    wanted = max(timing.channels[channel].free, ready)
    best, best_cost = NONE, 256 * FOREVER
    for copy in range(shop.tools[tool].first_copy, shop.tools[tool].last_copy):
        outage = in_service_from(shop, copy, wanted) - wanted
        is_back = shop.copies[copy].back_at <= max(timing.channels[channel].free, shop.now)
        if timing.copies[copy].channel == channel and is_back and not outage:
            return copy
        cost = in_service_from(shop, copy, max(_in_store_by(shop, timing, copy), timing.channels[channel].free))
        cost = max(cost, wanted + outage) if outage else cost
        cost += 0 if timing.copies[copy].channel in (NONE, channel) else shop.tools[tool].unmount + 1
        if cost < best_cost:
            best, best_cost = copy, cost
    return best


@inlined
def fetching_time(shop: Shop, timing: Timing, step: int) -> int:
    """When a copy of each of a step's fitted tools can be in the store."""
    fetched = 0
    for i in range(shop.steps[step].first_tool, shop.steps[step].first_tool + shop.steps[step].fitted_tools):
        tool, first = shop.tools[shop.step_tools[i]], 256 * FOREVER
        for copy in range(tool.first_copy, tool.last_copy):
            first = min(first, _in_store_by(shop, timing, copy))
        fetched = max(fetched, first)
    return fetched


@inlined
def remounting_estimate(shop: Shop, timing: Timing, step: int, channel: int, fetched: int) -> tuple[int, int]:
    """About when a channel could have just the step's fitted tools, and after how much setting up."""
    first, last = shop.steps[step].first_tool, shop.steps[step].first_tool + shop.steps[step].fitted_tools
    unmounting, mounting, missing = 0, 0, last - first
    for i in range(first, last):
        mounting += shop.tools[shop.step_tools[i]].mount
    copy = timing.channels[channel].first_copy
    while copy != NONE:
        tool, stays = shop.copy_tools[copy], False
        for i in range(first, last):
            stays |= shop.step_tools[i] == tool
        mounting -= shop.tools[tool].mount * stays
        unmounting += shop.tools[tool].unmount * (not stays)
        copy, missing = timing.copies[copy].next_copy, missing - stays
    ready = timing.channels[channel].free
    if shop.channels[channel].carousel and unmounting + mounting > 0:
        ready = max(ready, timing.carousels[shop.channels[channel].first_channel].settled)
    return max(ready + unmounting, fetched * (missing > 0)) + mounting, unmounting + mounting


@kernel
def clear_channel(shop: Shop, plan: Plan, timing: Timing, op: int, channel: int, ready: int) -> None:
    """Chooses an operation's fitted copies, and unmounts all others from its channel."""
    first_hold, step = shop.ops[op].first_hold, shop.steps[shop.ops[op].step]
    for i in range(step.fitted_tools):
        if plan.choices[op].keeps_tools:
            timing.held_copies[first_hold + i] = plan.copies[first_hold + i]
        else:
            timing.held_copies[first_hold + i] = _handiest_copy(
                shop, timing, shop.step_tools[step.first_tool + i], channel, ready
            )
    copy = timing.channels[channel].first_copy
    while copy != NONE:
        following, wanted = timing.copies[copy].next_copy, False
        for hold in range(first_hold, first_hold + step.fitted_tools):
            wanted |= timing.held_copies[hold] == copy
        if not wanted:
            unmount_from(shop, plan, timing, op, copy, plan.choices[op].setups_from)
        copy = following


@kernel
def fetch_tools(shop: Shop, plan: Plan, timing: Timing, op: int, channel: int) -> int:
    """Mounts the chosen copies, taking them off other channels where need be. Gives when all can be used."""
    first_hold, usable = shop.ops[op].first_hold, 0
    for hold in range(first_hold, first_hold + shop.steps[shop.ops[op].step].fitted_tools):
        copy = timing.held_copies[hold]
        if timing.copies[copy].channel != channel:
            if timing.copies[copy].channel != NONE:
                unmount_from(shop, plan, timing, op, copy, plan.choices[op].setups_from)
            mount_from(shop, plan, timing, op, copy, channel, plan.choices[op].setups_from)
        usable = max(usable, timing.copies[copy].free, shop.copies[copy].back_at)
    return usable
