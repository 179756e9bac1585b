"""The search's tuned numbers. Any values give valid schedules, and these gave the best.

`python -m loadtests.solver.tune TABU.patience=300,1200` compares other values with one of them.
"""

import math
from typing import NamedTuple


class CoolingParameters(NamedTuple):
    """An annealer's temperatures, as shares of what it costs to delay a lot by a typical operation."""

    warmest: float
    warmth_of_a_step: float
    """Caps `warmest`, for each step that an operation can expect: a short search can't recover from losses."""
    steps_of_a_pair: int
    """A round of cooling has this many steps for each pair of operations."""
    reheating: float
    """Later rounds begin up to this many times warmer."""
    ratio: float = 12.0
    """Of a round's first temperature to its last."""
    power_of_steps: float = 1.0
    """The steps that an operation can expect count to this power."""
    evolves_from: float = math.inf
    """With this much work for each operation and each pair of lots, short coolings of a population do better."""
    child_warmest: float = 0.0
    child_coldest: float = 0.0


class Selection(NamedTuple):
    like_lots: int = 4
    """From this many lots of a product on average, they run in campaigns, and annealing joins the tabu search."""
    pool_copies: int = 3
    """A held tool with so many copies, such as a team of operators, is a pool."""
    tight_pool: float = 0.85
    """From this load, as a share of the busiest channel's, such a plant gets list annealing."""
    exchanges: int = 10
    """How often in a search the workers share their best plan."""


class Phases(NamedTuple):
    """The shares of a search that come before its annealing."""

    priority_for_maxima: float = 0.08
    """The priority search's least share for a makespan or a maximum lateness."""
    priority_for_sums: float = 0.03
    """Its least share where every order's end counts."""
    priority_for_tied_sums: float = 0.3
    """The same where lots move as a whole, in a shop of fewer than `small_tied_shop` operations."""
    small_tied_shop: int = 3000
    priority_with_crews: float = 0.4
    """Its least share for a sum where steps need workers, which makes each step of annealing slow."""
    priority_growth: float = 0.25
    """Its share is this times the logarithm of the operations over `priority_from`, up to `most_priority`."""
    priority_from: int = 300
    most_priority: float = 0.9
    spare_trials: int = 30
    """It stops early after this many trials, and half the operations, beyond twice those until its last gain."""
    beams: float = 0.6
    """The most that the beam search gets."""
    foresight: float = 0.03
    """A beam is given up once its pace shows that it would overrun. At least this share of it counts as done."""
    first_beams: int = 3
    """It stops after so many, if none has done better than the priority search."""
    spare_beams: int = 30
    """Otherwise it stops so many after its last gain."""
    relaxation: float = 0.75
    """The most that the tabu search of the relaxation gets."""
    mostly_late: float = 0.5
    """For a sum it gets nothing, if more than this share of the orders is late."""
    relaxation_trial: float = 0.05
    """Of that: how long it may go without a gain at first."""
    relaxation_extension: float = 4.0
    """A gain gives it so many times the share that it has used."""


class Priorities(NamedTuple):
    """The priority search."""

    memory: float = 0.97
    """What a mutation's record of gains and tries keeps at each try."""
    exploration: float = 0.02
    """The gain with which every try is credited, so that no mutation dies out."""
    opening_rounds: int = 3
    """Every mutation and preset is first tried this often."""
    late_goes_forward: float = 0.8
    """The chance that a late order which is moved goes forward."""
    rescue_puts_back: float = 0.7
    """The chance that a late order's rescue puts another back."""
    model_resources: int = 8
    """The busiest work centres and tools, which the sequencing model has."""
    model_moves: int = 25_000
    """The most moves on that model for one trial, in at most `model_sweeps` sweeps."""
    model_sweeps: int = 300


class Balancing(NamedTuple):
    """Annealing the loads of a line's stages. Temperatures and prices are shares of the load."""

    hot: float = 0.03
    cold: float = 0.0003
    feeder_penalty: float = 0.02
    """For a feeder that has no room."""


class Beams(NamedTuple):
    """The beam search of a line."""

    most_lots: int = 500
    first_width: int = 4
    """The partial sequences that the first beam keeps. Each later one has `widening` times as many."""
    widening: float = 1.25
    most_width: int = 2000
    candidates: int = 3
    """Times the width: the best children, among which it looks for those that differ."""
    finalists: int = 50
    """The whole sequences that are timed."""
    least_softness: float = 1.0
    """In typical operations: the range of how near to the busiest work centre another must be to count."""
    most_softness: float = 10.0
    longest_ending: int = 8
    """The most lots that are saved for the end."""
    ending_stretch: float = 1.5
    """They may go once so many times their number are left."""
    blur: float = 1.0
    """The spread of the logarithm by which their choice is left to chance."""
    same_centers: float = 0.3
    """The chance that a beam keeps the best plan's work centres."""
    doubt: float = 0.3
    """The share by which a work centre's idle time may be taken as more or less, when the work is spread anew."""


class Tabu(NamedTuple):
    """The tabu search on the critical path."""

    tenure: int = 2
    """Undoing a move is tabu for this many iterations, and a draw from `tenure_spread` more."""
    tenure_spread: int = 10
    transfer_tenure: int = 3
    """So many more if it changed the channel."""
    reach: int = 12
    """How far apart two operations in a block may be, to trade places for a better changeover."""
    most_transfers: int = 128
    """Of a longer path only so many operations are tried on other channels, as each try goes through a queue."""
    patience: int = 600
    """A run ends after this many iterations with no gain, in a search of `short_budget` iterations."""
    pool_size: int = 11
    """The elite plans in such a search. A longer search has more of them, and more patience."""
    short_budget: int = 300_000
    """About a second's iterations."""
    spacing: float = 0.3
    """How close two elite plans may be at first, as a share of how far apart the first ones are."""
    other_channel: int = 4
    """In that distance, an operation on another channel counts as if moved by half this many times its length."""
    least_load_weight: float = 0.25
    """Shops differ in how much it pays to spare busy channels, so each run draws its weight from this range."""
    most_load_weight: float = 8.0
    last_dispatch: float = 0.3
    """The share of the search after which tabu runs pay better than more dispatching."""
    largest_pooled: int = 2000
    """A shop with more operations has one plan only, and that is improved a window at a time."""
    widest_window: int = 2500
    """In operations, or a quarter of all if that is more."""
    window_patience: int = 300


class GraphMoves(NamedTuple):
    """Graph annealing. Numbers below 1 are chances, unless they say otherwise."""

    off_path: float = 0.2
    """That a move is for an operation that is on no critical path."""
    binding_resource: float = 0.8
    """That it is on the resource that the operation waits for, and not on its channel."""
    with_lot: float = 0.5
    """That it takes the whole lot along."""
    transfer: float = 0.6
    """That it goes to another channel or copy."""
    exchange: float = 0.4
    """That an operation from there comes over in exchange."""
    with_run: float = 0.2
    """That the rest of its family's run comes along."""
    other_copies: float = 0.7
    """That it picks its tool copies anew."""
    adjacent: float = 0.35
    """That a slide passes one operation only. Otherwise it passes up to `furthest`."""
    furthest: int = 40
    whole_route: float = 0.5
    """That a lot's shift begins at its route's end."""
    most_passed: float = 5.0
    """The lots that it passes."""
    yielding: float = 0.5
    """That a lot makes way for another, in the first round. Later that mostly wastes the others' slack."""
    leap: float = 0.45
    """That such a lot goes up to `longest_leap` times as far."""
    longest_leap: float = 100.0
    whole_order: float = 0.04
    """That a move brings a late order forward with all its lots. Such a move is timed to its end, whatever its harm."""
    overshoot: float = 3.0
    """In lengths of its last operation: how much further than its lateness the order may go."""
    order_yields: float = 0.3
    """That another order makes way for it."""
    among_loads: float = 0.6
    """That a move on a channel that takes loads heeds them."""
    beside_loads: float = 0.2
    """The same on the other channels of such a plant, where each operation is a load by itself."""
    whole_load: float = 0.35
    """That it takes a whole load. Otherwise one operation changes its load."""
    later_load: float = 0.4
    """That either goes later."""
    nearest_load: float = 0.6
    """That the operation takes the nearest load of its family, and likewise each that comes next."""
    warmth_by_cost: float = 0.6
    """For a sum, cooling begins at no more than so many times what the orders cost for each lot."""
    least_warmth: float = 0.2
    """But that doesn't bring it below this."""
    least_harm: float = 0.5
    """A move is given up once one of its delays costs this much, in the unit of `CoolingParameters`."""
    harm_by_warmth: float = 3.0
    """So many times the temperature is added to that."""
    refresh: int = 150
    """The work for each operation, after which the latest starts that show this are worked out again."""
    goes_alone: float = 0.5
    """The first share of the annealing, in which it doesn't take over another worker's better plan."""
    polish: float = 0.12
    """The last share of the annealing, in which it goes back to its best plan and cools to nothing."""


class LotInsertion(NamedTuple):
    """Taking lots out and putting them back. Numbers below 1 are chances, unless they say otherwise."""

    least_lots: int = 2
    most_lots: int = 4
    off_path: float = 0.3
    """That the first lot is on no critical path."""
    anywhere: float = 0.3
    """That another lot is any at all, and not one that runs at about the same time."""
    reach: float = 2.0
    """That is, within so many operations for each channel."""
    partial: float = 0.3
    """That only the start or the end of a lot's route is taken out."""
    barring: float = 0.5
    """That the first operation may not go back to its place."""
    tries: int = 10
    """The gaps that are tried for a lot, for each resource of each of its operations."""
    noise: float = 0.5
    """In typical operations: how much a gap's promise is blurred."""


class Exchanges(NamedTuple):
    """Exchanging stretches of the queues. Numbers below 1 are chances."""

    least_blocks: float = 0.1
    """That a stretch is a block of any families, and no run. It is more where families have few lots."""
    most_blocks: float = 0.8
    """But where there are several channels, it is no more than this."""
    least_setup: float = 0.05
    """Temperatures are shares of a typical changeover's cost. That takes this share of an operation at least."""
    least_setup_for_maxima: float = 0.2
    """The same for a makespan or a maximum lateness."""
    longest_block: int = 8
    guided: float = 0.85
    """That a block begins, and likewise ends, where its changeover is short."""
    swap: float = 0.5
    """That another block takes its place."""
    beside_kin: float = 0.33
    """That a run goes next to a lot of its family."""
    near_kin: int = 8
    """So many lots of a family, by due time, lie near a lot on either side."""


class ListMoves(NamedTuple):
    """List annealing, and the tabu search over the same moves."""

    sweep_steps: int = 48
    """About how many moves it takes to go once from the end of the list to its start."""
    critical_share: float = 0.5
    """The chance that a move is for a critical operation."""
    even_share: float = 0.4
    """The share of the moves that all kinds get alike. The rest goes by what they have gained."""
    memory: float = 0.97
    """What that record keeps at each reweighing."""
    reweigh_every: int = 256
    tied_share: float = 0.85
    """The share of the first round in which tied operations stay together."""
    samples: int = 24
    """The moves of which a tabu step takes the best."""
    tenure: int = 8


class Breeding(NamedTuple):
    """Graph annealing from the children of a population. Numbers below 1 are chances, unless they say otherwise."""

    size: int = 10
    """The members, where each operation gets `usual_work`: about a second's with 100 operations."""
    usual_work: int = 1_500_000
    growth: float = 0.4
    """The power of the work by which the size grows, from `least_size` to `most_size`."""
    least_size: int = 4
    most_size: int = 40
    generations: int = 12
    """The children for each member."""
    most_work: int = 500_000
    """On a child, for each operation."""
    spacing: float = 0.45
    """How close two members may be at first, as a share of how far apart the founders are."""
    scatter: float = 0.15
    """How far a founder's orders are shifted from the first plan, as a share of its length."""
    founder_warmth: float = 2.0
    """Times a child's first temperature."""
    splice: float = 0.15
    """That a child has stretches of its parents, and not a blend of their times."""
    splice_in_queues: float = 0.9
    """The same where lots have one step, as a blend parts the neighbours that have short changeovers."""
    together: float = 0.5
    """That all lots of a blend go the same part of the way."""
    mutation: float = 0.2
    """That one of a child's lots takes another's time."""
    swap: float = 0.6
    """That the other then takes its time."""
    least_patience: float = 0.5
    """The range of the dispatcher's patience, as in `DispatchParameters`, when it turns a child's times into a plan."""
    most_patience: float = 4.0
    yielding: float = 0.2
    """As for `GraphMoves`."""


SELECTION = Selection()
PHASES = Phases()
PRIORITIES = Priorities()
BALANCING = Balancing()
BEAM = Beams()
TABU = Tabu()
GRAPH_MOVES = GraphMoves()
GRAPH_MOVES_WITH_LOADS = GraphMoves(with_lot=0.25, least_harm=4.0)
GRAPH_COOLING_FOR_SUMS = CoolingParameters(
    warmest=2.4,
    warmth_of_a_step=0.01,
    steps_of_a_pair=15,
    reheating=2,
    evolves_from=300,
    child_warmest=1.2,
    child_coldest=0.15,
)
GRAPH_COOLING_FOR_LOADS = CoolingParameters(
    warmest=2.4, warmth_of_a_step=0.01, steps_of_a_pair=100, reheating=1.5, ratio=8
)
GRAPH_COOLING_FOR_MAXIMA = CoolingParameters(warmest=0.5, warmth_of_a_step=0.003, steps_of_a_pair=60, reheating=2)
INSERTION_COOLING = CoolingParameters(warmest=0.6, warmth_of_a_step=0.05, steps_of_a_pair=3, reheating=1.5, ratio=3)
EXCHANGE_COOLING_FOR_SUMS = CoolingParameters(
    warmest=1.1,
    warmth_of_a_step=0.0006,
    steps_of_a_pair=2000,
    reheating=1.2,
    ratio=4,
    evolves_from=2000,
    child_warmest=0.5,
    child_coldest=0.2,
)
EXCHANGE_COOLING_FOR_MAXIMA = CoolingParameters(
    warmest=0.35, warmth_of_a_step=0.001, steps_of_a_pair=500, reheating=2, ratio=15
)
EVOLUTION = Breeding()
LOT_INSERTION = LotInsertion()
EXCHANGES = Exchanges()
LIST_MOVES = ListMoves()
LIST_COOLING = CoolingParameters(
    warmest=0.03, warmth_of_a_step=0.00001, steps_of_a_pair=60, reheating=55, ratio=20, power_of_steps=2
)
