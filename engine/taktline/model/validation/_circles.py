"""Finds orders that wait for each other in a circle, by `after` or for material."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from taktline.model.materials import base_level, receipts_to_add
from taktline.model.quantities import exact, units
from taktline.model.wording import quoted
from taktline.v1 import Material, Order, Product, Step

_LONGEST_SHOWN = 12


class _Node(NamedTuple):
    """An order waits for orders and materials, and a material for the orders that make it."""

    name: str
    is_material: bool = False


_Waits = Mapping[_Node, list[_Node]]


class Circle(NamedTuple):
    order: str
    field: str
    """The field of that order by which it is in the circle."""
    cause: str
    orders: frozenset[str]


class Demand(NamedTuple):
    """What circles are looked for in."""

    orders: Collection[Order]
    products: Mapping[str, Product]
    materials: Mapping[str, Material]
    """Those whose makers may have to be waited for."""
    share_left: Callable[[Order, Step], Fraction] = lambda order, step: Fraction(1)
    """How much of a step has yet to take its material."""


def circles(demand: Demand, through: Iterable[str]) -> Iterator[Circle]:
    """One for each knot of orders that holds one of these."""
    waits = _real_waits(demand)
    knots, told = _knots(waits), set[_Node]()
    for node in map(_Node, through):
        if node in knots and knots[node] not in told:
            told.add(knots[node])
            path = _way_round(waits, node, knots)
            names = frozenset(each.name for each in path if not each.is_material)
            yield Circle(node.name, "product" if path[1].is_material else "after", _cause(path), names)


def new_circles(before: Demand, after: Demand, through: Iterable[str]) -> list[Circle]:
    """A count or a delivery that is called off can close a circle. That is a fact, and bars no later event."""
    found = list(circles(after, through))
    known = _knots(_real_waits(before)) if found else {}
    return [circle for circle in found if not all(_Node(name) in known for name in circle.orders)]


def _real_waits(demand: Demand) -> _Waits:
    """Without those for material that is covered. Empty if there is plainly no circle."""
    orders = [order for order in demand.orders if not order.cancelled and order.product in demand.products]
    made = {demand.products[order.product].makes for order in orders} & demand.materials.keys()
    if not (made or any(order.after for order in orders)) or not _knots(_waits(demand, orders, made)):
        return {}
    needs = {order.id: _needs(demand, order) for order in orders}
    lacking = {name for name in made if sum(each[name] for each in needs.values()) > _supply(demand.materials[name])}
    return {
        node: [other for other in others if not other.is_material or needs[node.name][other.name]]
        for node, others in _waits(demand, orders, lacking).items()
    }


def _steps(demand: Demand, order: Order) -> Iterable[Step]:
    return order.steps or demand.products[order.product].steps


def _waits(demand: Demand, orders: list[Order], materials: set[str]) -> _Waits:
    waits, used = defaultdict[_Node, list[_Node]](list), dict[str, list[_Node]]()
    for order in orders:
        if order.steps or order.product not in used:
            names = {use.material for step in _steps(demand, order) for use in step.uses} if materials else set()
            its = [_Node(name, is_material=True) for name in sorted(names & materials)]
            if not order.steps:
                used[order.product] = its
        else:
            its = used[order.product]
        if its or order.after:
            waits[_Node(order.id)] = [*map(_Node, order.after), *its]
        if (makes := demand.products[order.product].makes) in materials:
            waits[_Node(makes, is_material=True)].append(_Node(order.id))
    return dict(waits)


def _needs(demand: Demand, order: Order) -> Mapping[str, Fraction]:
    needs, quantity = (
        defaultdict[str, Fraction](Fraction),
        units(order.quantity, demand.products[order.product].decimals),
    )
    for step in _steps(demand, order):
        for use in step.uses:
            needs[use.material] += quantity * demand.share_left(order, step) * exact(use.per_unit)
    return needs


def _supply(material: Material) -> Fraction:
    return base_level(material) + sum(quantity for _, quantity in receipts_to_add(material))


def _knots(waits: _Waits) -> dict[_Node, _Node]:
    """For each node in a circle, one that stands for all those that it waits for and that wait for it."""
    waiting = defaultdict[_Node, list[_Node]](list)
    for node, others in waits.items():
        for other in others:
            waiting[other].append(node)
    seen = set[_Node]()
    finished = [node for first in waits for node in _reached(waits, first, seen)]
    seen.clear()
    heads = {node: head for head in reversed(finished) for node in _reached(waiting, head, seen)}
    sizes = Counter(heads.values())
    return {node: head for node, head in heads.items() if sizes[head] > 1 or node in waits.get(node, ())}


def _reached(links: _Waits, first: _Node, seen: set[_Node]) -> Iterator[_Node]:
    """What is not seen yet, each after all that it leads to. A chain may be too long for recursion."""
    path = [] if first in seen else [(first, iter(links.get(first, ())))]
    seen.add(first)
    while path:
        if (node := next((other for other in path[-1][1] if other not in seen), None)) is None:
            yield path.pop()[0]
        else:
            seen.add(node)
            path.append((node, iter(links.get(node, ()))))


def _way_round(waits: _Waits, first: _Node, knots: Mapping[_Node, _Node]) -> list[_Node]:
    """The shortest, from a node back to itself."""
    came_from, ahead = dict[_Node, _Node](), deque([first])
    while first not in came_from:
        node = ahead.popleft()
        for other in waits[node]:
            if other not in came_from and knots.get(other) == knots[first]:
                came_from[other] = node
                ahead.append(other)
    path = [first, came_from[first]]
    while path[-1] != first:
        path.append(came_from[path[-1]])
    return path[::-1]


def _cause(path: list[_Node]) -> str:
    links = [
        f"{'is made by' if node.is_material else 'uses' if other.is_material else 'comes after'} {quoted(other.name)}"
        for node, other in pairwise(path[: _LONGEST_SHOWN + 1])
    ]
    cause = f"orders wait for each other in a circle: {quoted(path[0].name)} {', which '.join(links)}"
    cause += ", and so on" * (len(path) > _LONGEST_SHOWN + 1)
    if material := next((node.name for node in path if node.is_material), None):
        cause += f". Stock and receipts don't cover all that is needed of {quoted(material)}"
    return cause
