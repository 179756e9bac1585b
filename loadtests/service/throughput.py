"""Sends a steady stream of events to many plants, and shows whether the service keeps up. Then it finds where not."""

import random
import time
from itertools import takewhile

import click
import numpy as np

import taktline
from loadtests import tables
from loadtests.service import floor_reports
from loadtests.service.former_release import REVISION, each_release
from loadtests.service.rig import Rig, peak_megabytes, stop
from loadtests.service.timed_sending import Departure, latencies
from taktline.replan.state import State
from testkit.example_plants import PLANTS

_STEADY = 1.0
"""The seconds by which the lag may wander."""
_SECONDS_IN = 10 * 3600


def _trial(release: str, rig: Rig, state: State, plants: int, rate: int, seconds: int, replicas: int) -> bool:
    """Whether the lag stayed steady, going by its medians in the second fifth and in the last."""
    departures, names = [], [f"plant-{len(rig.started)}-{number}" for number in range(plants)]
    for name in names:
        rig.plant(name, state.problem, state.schedule)
        stream = floor_reports.events(state, random.Random(name), rate / plants)
        for number, (at, event) in enumerate(takewhile(lambda pair: pair[0] < seconds, stream)):
            event.id, event.plant_id = f"{name}-{number}", name
            departures.append(Departure(at, event))
    departures.sort(key=lambda departure: departure.at)
    serving = [rig.replica().ready() for _ in range(replicas)]
    time.sleep(3)  # for the group to share out the partitions
    lags = latencies(rig, departures, patience=30)
    fifths = [float(np.median(fifth)) for fifth in np.array_split(lags, 5)]
    is_steady = np.isfinite(lags).all() and fifths[-1] - fifths[1] < _STEADY
    size = np.mean([len(serving[0].get(name).schedule.operations) for name in names])
    click.echo(
        tables.row(
            release,
            *(f"{plants} plants, {rate:,} a second, {seconds} s", f"{np.isfinite(lags).sum():,} of {len(lags):,}"),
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
@click.option("--seconds", default=600, show_default=True)
@click.option("--replicas", default=2, show_default=True)
@click.option("--step", default=40, show_default=True, help="Seconds at each doubled rate; 0 for none.")
@click.option("--former/--no-former", default=True, show_default=True, help=f"Measure release {REVISION} too.")
def main(plants: int, rate: int, seconds: int, replicas: int, step: int, former: bool) -> None:
    state = floor_reports.under_way(taktline.read_problem(PLANTS / "radiators-due.json"), _SECONDS_IN)
    figures = "Published", "Lag in each fifth", "Longest", "Steady", "Operations", "Memory"
    click.echo(tables.heading("Release", "Load", *figures))
    for release, rig in each_release(former):
        tried = rate
        is_steady = _trial(release, rig, state, plants, tried, seconds, replicas)
        while step and is_steady:
            tried *= 2
            is_steady = _trial(release, rig, state, plants, tried, step, replicas)


if __name__ == "__main__":
    main()
