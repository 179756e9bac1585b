"""Writes new plants like the example plants of these NAMES to FOLDER, to see whether a gain holds on others."""

from pathlib import Path

import click

import taktline
from testkit.example_plants import PLANTS
from testkit.redrawn_plants import redrawn

_NAMES = sorted(path.stem for path in PLANTS.glob("*.json"))


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.argument("names", nargs=-1, required=True, type=click.Choice(_NAMES), metavar="NAMES...")
@click.option("--seed", "seeds", type=int, multiple=True, default=(1, 2), show_default=True, help="Repeatable.")
def main(folder: Path, names: tuple[str, ...], seeds: tuple[int, ...]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        for seed in seeds:
            taktline.write_json(redrawn(name, seed), folder / f"{name}-{seed}.json")


if __name__ == "__main__":
    main()
