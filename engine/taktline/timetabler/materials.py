"""Material: in the plan's order, each operation takes what comes first, be it stock, a receipt or a lot's output."""

from taktline.jit.kernel import inlined, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.cost import lot_end
from taktline.timetabler.settling import settle_lot
from taktline.timetabler.timing import Timing


@inlined
def _cover(shop: Shop, timing: Timing, material: int, wanted: int) -> tuple[int, int, int, int]:
    """Opens supplies and outputs until there is enough. Gives when that is, the level then, and the next of each."""
    state, row = timing.materials[material], shop.materials[material]
    since, level, supply, output = state.since, state.level, state.next_supply, state.first_output
    while level < wanted:
        has_supply, has_output = supply < row.last_supply, output < state.last_output
        if has_output and (not has_supply or timing.outputs[output].time <= shop.supplies[supply].time):
            since = max(since, timing.outputs[output].time)
            level += timing.outputs[output].amount
            output += 1
        elif has_supply:
            since = max(since, shop.supplies[supply].time)
            level += shop.supplies[supply].amount
            supply += 1
        elif state.last_output < row.last_output:
            return FOREVER, level, supply, output
        else:  # all has come, shortage included, so only rounding can make it seem too little
            level = wanted
    return since, level, supply, output


@out_of_line
def material_there(shop: Shop, plan: Plan, timing: Timing, op: int) -> int:
    """When an operation can have all its material. FOREVER if the plan has it before the lots that make that."""
    operation, there = shop.ops[op], 0
    step = shop.steps[operation.step]
    for row in range(step.first_use, step.first_use if operation.resumes else step.last_use):
        use = shop.uses[row]
        there = max(there, _cover(shop, timing, use.material, use.amount * plan.lot_sizes[operation.lot])[0])
    return there


@out_of_line
def take_material(shop: Shop, plan: Plan, timing: Timing, op: int) -> None:
    operation = shop.ops[op]
    step = shop.steps[operation.step]
    for row in range(step.first_use, step.first_use if operation.resumes else step.last_use):
        use = shop.uses[row]
        state, wanted = timing.materials[use.material], use.amount * plan.lot_sizes[operation.lot]
        state.since, level, state.next_supply, state.first_output = _cover(shop, timing, use.material, wanted)
        state.level = level - wanted


@out_of_line
def put_out(shop: Shop, plan: Plan, timing: Timing, op: int) -> None:
    """Adds what an operation's lot makes, if no other of those that can end it is still to be timed."""
    lot = shop.ops[op].lot
    row, quantity = shop.lots[lot], FOREVER
    if row.makes == NONE or op < row.first_final:
        return
    for other in range(row.first_final, row.last_op):
        operation = shop.ops[other]
        if plan.position[other] > plan.position[op]:
            return
        if operation.first_follower == operation.last_follower:
            quantity = min(quantity, operation.made if operation.started or operation.resumes else plan.lot_sizes[lot])
    state, time = timing.materials[row.makes], 0
    if quantity > 0:
        settle_lot(shop, timing, lot)
        time = lot_end(shop, timing, lot)
    place = state.last_output
    while place > state.first_output and timing.outputs[place - 1].time > time:
        timing.outputs[place] = timing.outputs[place - 1]
        place -= 1
    timing.outputs[place].time, timing.outputs[place].amount = time, quantity * row.output
    state.last_output += 1
