"""Sends a steady stream of events to many plants, and shows whether the service keeps up. Then it finds where not."""

import random
import time
from itertools import count, cycle, islice, takewhile
from typing import NamedTuple

import click
import numpy as np
from aiokafka.partitioner import DefaultPartitioner

import taktline
from loadtests import tables
from loadtests.service import floor_reports
from loadtests.service.former_release import REVISION, each_release
from loadtests.service.rig import PARTITIONS, Rig, peak_megabytes, stop
from loadtests.service.timed_sending import Departure, latencies
from taktline.replan.state import State
from testkit.example_plants import PLANTS

_STEADY = 1.0
"""The seconds by which the lag may wander."""
_SECONDS_IN = 10 * 3600
_LINGER_MS = 10
"""The sender and the broker share the replicas' cores, and a request for each record would take half of one."""


class Load(NamedTuple):
    plants: int
    rate: int
    mishap_every: int
    seconds: int

    def __str__(self) -> str:
        return f"{self.plants} plants, {self.rate:,} a second, a mishap in {self.mishap_every:,}, {self.seconds} s"


def _plant_names(prefix: str, plants: int) -> list[str]:
    """Dealt out to the partitions in turn. Chance would give one of two replicas up to twice the other's plants."""
    partitions = list(range(PARTITIONS))
    names = (f"{prefix}-{number}" for number in count())

    def next_in(partition: int) -> str:
        return next(name for name in names if DefaultPartitioner()(name.encode(), partitions, partitions) == partition)

    # From both ends, so that it is even whether the group shares them out in ranges or in turn.
    turns = cycle(partition for pair in zip(partitions, reversed(partitions), strict=True) for partition in pair)
    return [next_in(partition) for partition in islice(turns, plants)]


def _trial(release: str, rig: Rig, state: State, load: Load, replicas: int) -> bool:
    """Whether the lag stayed steady, going by its medians in the second fifth and in the last."""
    departures, names = [], _plant_names(f"plant-{len(rig.started)}", load.plants)
    for name in names:
        rig.plant(name, state.problem, state.schedule)
        stream = floor_reports.events(state, random.Random(name), load.rate / load.plants, load.mishap_every)
        for number, (at, event) in enumerate(takewhile(lambda pair: pair[0] < load.seconds, stream)):
            event.id, event.plant_id = f"{name}-{number}", name
            departures.append(Departure(at, event))
    departures.sort(key=lambda departure: departure.at)
    serving = [rig.replica().ready() for _ in range(replicas)]
    time.sleep(3)  # for the group to share out the partitions
    lags = latencies(rig, departures, patience=30, linger_ms=_LINGER_MS)
    fifths = [float(np.median(fifth)) for fifth in np.array_split(lags, 5)]
    is_steady = np.isfinite(lags).all() and fifths[-1] - fifths[1] < _STEADY
    size = np.mean([len(serving[0].get(name).schedule.operations) for name in names])
    click.echo(
        tables.row(
            release,
            *(str(load), f"{np.isfinite(lags).sum():,} of {len(lags):,}"),
            *(" / ".join(f"{lag:.2f}" for lag in fifths) + " s", f"{lags.max():.1f} s", "yes" if is_steady else "no"),
            *(f"{size:,.0f}", f"{max(map(peak_megabytes, serving)):,.0f} MB"),
        )
    )
    for replica in serving:
        stop(replica)
    return bool(is_steady)


@click.command(help=__doc__)
@click.option("--plants", default=20, show_default=True)
@click.option("--rate", default=200, show_default=True, help="Events a second, in all.")
@click.option("--mishap-every", default=20, show_default=True, help="One event in so many is a breakdown or an order.")
@click.option("--seconds", default=600, show_default=True)
@click.option("--replicas", default=2, show_default=True)
@click.option("--step", default=40, show_default=True, help="Seconds at each doubled rate; 0 for none.")
@click.option("--former/--no-former", default=True, show_default=True, help=f"Measure release {REVISION} too.")
def main(plants: int, rate: int, mishap_every: int, seconds: int, replicas: int, step: int, former: bool) -> None:
    state = floor_reports.under_way(taktline.read_problem(PLANTS / "radiators-due.json"), _SECONDS_IN)
    figures = "Published", "Lag in each fifth", "Longest", "Steady", "Operations", "Memory"
    click.echo(tables.heading("Release", "Load", *figures))
    for release, rig in each_release(former):
        load = Load(plants, rate, mishap_every, seconds)
        while _trial(release, rig, state, load, replicas) and step:
            load = load._replace(rate=2 * load.rate, seconds=step)


if __name__ == "__main__":
    main()
