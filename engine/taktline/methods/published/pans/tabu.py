"""Tabu search on the presses' part of the critical path, with the moves of Hurink, Jurisch and Thole."""

from taktline.jit.arrays import Ints
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined, kernel
from taktline.methods.published.pans.greedy import Works, time_rooms
from taktline.shop.tables import FOREVER, NONE

TENURE = 30
Move = tuple[int, int, int, int]
"""From a press and a place in its queue, to a press and a place."""


@entry
def tabu_step(works: Works, moves: Ints, tabu: Ints, step: int, best: int) -> int:
    """Makes the best move that brings back no queue left lately. The makespan after it, or FOREVER if there is none.

    `moves` is room for those that are tried.
    """
    works = by_reference(works)
    time_rooms(works)
    _mark_critical(works)
    chosen, least = NONE, FOREVER
    for row in range(_list_moves(works, moves)):
        source, place, target, aim = moves[row, 0], moves[row, 1], moves[row, 2], moves[row, 3]
        _shift(works, (source, place, target, aim))
        end, mark, is_tabu = time_rooms(works), _mark(works, target), False
        for other in tabu:
            is_tabu |= other == mark
        if end < least and (end < best or not is_tabu):
            chosen, least = row, end
        _shift(works, (target, aim, source, place))
    if chosen != NONE:
        tabu[step % len(tabu)] = _mark(works, moves[chosen, 0])
        _shift(works, (moves[chosen, 0], moves[chosen, 1], moves[chosen, 2], moves[chosen, 3]))
    return least


@inlined
def _mark_critical(works: Works) -> None:
    for turn in range(len(works.turns)):
        works.turns[turn].critical = False
    pan = len(works.heads) - 1
    while pan >= 0 and works.screwing[pan] > max(works.turns[works.heads[pan]].end, works.handles[pan]):
        pan -= works.benches
    turn = works.heads[pan] if works.screwing[pan] > works.handles[pan] else NONE
    while turn != NONE:
        works.turns[turn].critical, turn = True, works.turns[turn].cause


@inlined
def _list_moves(works: Works, moves: Ints) -> int:
    """Like work is interchangeable, so one turn of each run in a block stands for all."""
    count = 0
    for source in range(len(works.presses)):
        press, front = works.presses[source], 0
        for place in range(press.count):
            turn = press.first + place
            begins_block = not (place and works.turns[turn - 1].critical and works.turns[turn].cause == turn - 1)
            front = place if begins_block else front
            if not works.turns[turn].critical or not (begins_block or works.queues[turn] != works.queues[turn - 1]):
                continue
            back, is_mixed = turn, False
            while back + 1 < press.first + press.count and works.turns[back + 1].critical:
                back, is_mixed = back + 1, is_mixed or works.queues[back + 1] != works.queues[turn]
            count = _add(moves, count, (source, place, source, front), place > front)
            count = _add(moves, count, (source, place, source, back - press.first), is_mixed)
            for target in range(len(works.presses)):
                for aim in range(works.presses[target].count + 1 if target != source else 0):
                    count = _add(moves, count, (source, place, target, aim), _is_worth_trying(works, turn, target, aim))
    return count


@inlined
def _is_worth_trying(works: Works, turn: int, target: int, aim: int) -> bool:
    """At either end of a run, or at the same time."""
    there = works.presses[target].first + aim
    if aim == 0 or aim == works.presses[target].count or works.queues[there] != works.queues[there - 1]:
        return True
    return bool(works.turns[there - 1].start <= works.turns[turn].start < works.turns[there].start)


@inlined
def _add(moves: Ints, count: int, move: Move, is_wanted: bool) -> int:
    if not is_wanted or count == len(moves):
        return count
    moves[count, 0], moves[count, 1], moves[count, 2], moves[count, 3] = move
    return count + 1


@kernel
def _shift(works: Works, move: Move) -> None:
    source, target = works.presses[move[0]], works.presses[move[2]]
    work = works.queues[source.first + move[1]]
    source.count -= 1
    for turn in range(source.first + move[1], source.first + source.count):
        works.queues[turn] = works.queues[turn + 1]
    for turn in range(target.first + target.count, target.first + move[3], -1):
        works.queues[turn] = works.queues[turn - 1]
    works.queues[target.first + move[3]] = work
    target.count += 1


@kernel
def _mark(works: Works, number: int) -> int:
    """A hash of a press and its queue."""
    press, mark = works.presses[number], number + 1
    for turn in range(press.first, press.first + press.count):
        mark = (mark * 1_000_003 + works.queues[turn] + 1) % 8_796_093_022_151
    return int(mark)
