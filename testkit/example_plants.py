"""The plants that tests and benchmarks run on."""

from pathlib import Path

import taktline

PLANTS = Path(__file__).with_name("plants")


def plant(name):
    return taktline.read_problem(PLANTS / f"{name}.json")
