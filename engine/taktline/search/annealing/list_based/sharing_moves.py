"""Moves that change who does an operation, and whether it shares a load."""

from taktline.jit.kernel import kernel
from taktline.jit.random_state import below
from taktline.search.annealing.list_based.editing import edit
from taktline.search.annealing.list_based.state import ListAnnealing
from taktline.shop.plan import Plan
from taktline.shop.tables import NO_CREW, NONE, Shop
from taktline.timetabler.crews import crew_of
from taktline.timetabler.loads import takes_loads


@kernel
def prefer_worker(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    """One who could fill a place in its crew or its setups', or nobody if it prefers that one already."""
    crew = crew_of(shop, annealing.options[op])
    setup_crew = shop.channels[shop.options[annealing.options[op]].channel].setup_crew
    if setup_crew != NO_CREW and (crew == NO_CREW or below(annealing.rng, 3) == 0):
        crew = setup_crew
    if crew == NO_CREW:
        return
    first, last = shop.crews[crew].first_place, shop.crews[crew].last_place
    skill = shop.skills[shop.crew_skills[first + below(annealing.rng, last - first)]]
    if skill.last_worker - skill.first_worker > 1:
        worker = shop.skilled[skill.first_worker + below(annealing.rng, skill.last_worker - skill.first_worker)]
        edit(shop, plan, annealing, op)
        plan.choices[op].worker = NONE if plan.choices[op].worker == worker else worker


@kernel
def split_load(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    """The operation starts a load of its own, or is free to join one again."""
    if takes_loads(shop, shop.options[annealing.options[op]].channel):
        edit(shop, plan, annealing, op)
        plan.choices[op].starts_load = not plan.choices[op].starts_load
