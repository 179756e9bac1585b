"""Roughly how much of its work centre and of its skills each operation takes, for the models that set priorities."""

import numpy as np

from taktline.jit.arrays import Floats, Ints, Table
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, Shop

_ROUNDS = 12


def open_shares(shop: Shop, rows: Table) -> Floats:
    """The share of all time in which each of these channels or workers works."""
    shares = np.ones(len(rows))
    for row, (first, last) in enumerate(rows[["first_window", "last_window"]].tolist()):
        if last - first > 1 and (window := shop.windows[last - 2])["end"] < FOREVER:
            shares[row] = shop.windows["worked"][last - 1] / window["end"]
    return shares


def places_at_once(shop: Shop) -> Floats:
    """For each operation, how many like it its channels could run at once."""
    ops = shop.ops
    places: Floats = (ops["last_option"] - ops["first_option"]).astype(float)
    if shop.features.crews:  # a channel has an option for each crew
        rows, owners = spread(ops["first_option"], ops["last_option"])
        pairs = np.unique(owners * len(shop.channels) + shop.options["channel"][rows])
        places = np.bincount(pairs // len(shop.channels)).astype(float)
    first = shop.channels.take(shop.options["channel"][ops["first_option"]])
    if shop.features.loads:
        sizes = shop.step_loads[ops["step"]] * shop.lots["size"][ops["lot"]].astype(float)
        places *= np.maximum(first["capacity"] / np.maximum(sizes, 1), 1)
    return np.where(first["outside"], np.inf, places)


def skill_capacities(shop: Shop) -> Floats:
    """For each skill, the seconds of work that its people do in a second. Each gives most to their busiest skills."""
    if not shop.features.crews:
        return np.ones(len(shop.skills))
    ops, skills = places_by_skill(shop)
    demand = np.bincount(skills, shop.options["length"][shop.ops["first_option"][ops]], len(shop.skills)) + 1e-9
    _, held = spread(shop.skills["first_worker"], shop.skills["last_worker"])
    hours, efforts = open_shares(shop, shop.workers)[shop.skilled], demand[held]
    for _ in range(_ROUNDS):
        efforts /= np.bincount(shop.skilled, efforts)[shop.skilled]
        capacities: Floats = np.bincount(held, efforts * hours, len(shop.skills)) + 1e-9
        efforts *= (demand / capacities)[held]
    return capacities


def places_by_skill(shop: Shop) -> tuple[Ints, Ints]:
    """The operation and the skill of each place in the crews of the operations' first options."""
    if not shop.features.crews:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    crews = shop.crews.take(shop.option_rules["crew"][shop.ops["first_option"]])
    rows, ops = spread(crews["first_place"], crews["last_place"])
    return ops, shop.crew_skills[rows]
