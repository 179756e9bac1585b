"""Takes `machine-shop` live with work under way, and plays a week on real Kafka and PostgreSQL.

It exits with 1 if an event is refused, a version is invalid, an export moves what it doesn't change, an order is not
made exactly once, or the plant's problem goes live elsewhere with other work left.
"""

import secrets
from contextlib import ExitStack, closing
from pathlib import Path

import click

import taktline
from loadtests import tables
from loadtests.service.rig import rigged
from loadtests.service.week.play import Week
from loadtests.service.week.site import Site, WrongError
from taktline_service.store import Store
from testkit.example_plants import PLANTS
from testkit.service.broker import Kafka


@click.command(help=__doc__)
@click.option("--seed", default=1)
@click.option("--keep", type=Path, metavar="FOLDER", help="Where to save the plant and the event of a failure.")
def main(seed: int, keep: Path | None) -> None:
    with rigged() as rig, ExitStack() as held:

        def opening(plant_id: str) -> Site:
            rig.store = rig.postgres.new_database()
            rig.kafka = held.enter_context(closing(Kafka(rig.broker.address, f"week-{secrets.token_hex(4)}")))
            store = held.enter_context(closing(Store(rig.store)))
            return Site(rig.replica("--background-time-limit=0.1", "--workers=1").ready(), rig.kafka, store, plant_id)

        week = Week(taktline.read_problem(PLANTS / "machine-shop.json"), opening, rig.folder, seed, time_limit=3)
        try:
            week.play(days=7)
        except WrongError as error:
            if keep:
                error.save(keep)
            raise click.ClickException(str(error)) from None
    click.echo(tables.table(["Figure", f"Seed {seed}"], _figures(week)))
    for text in (text for site in week.sites for text in site.notices):
        click.echo(f"Notice: {text}")


def _figures(week: Week) -> list[tuple[str, str]]:
    _, scrap = week.floor.counts()
    return [
        ("Operations begun before going live", f"{len(week.problem.progress):,}"),
        ("Events", f"{week.events.total():,}"),
        *((f"of which {kind}", f"{count:,}") for kind, count in week.events.most_common()),
        ("Valid versions", f"{sum(site.versions for site in week.sites):,}"),
        ("Notices", f"{sum(len(site.notices) for site in week.sites):,}"),
        ("Exports of what was live, which changed no operation", f"{week.quiet_exports}"),
        ("Other orders' operations moved by each export with changes", ", ".join(map(str, week.moved_by_changes))),
        ("Operations left in mid-week, the same on the empty store", f"{week.left_at_the_move:,}"),
        ("Orders made exactly once", f"{len(week.erp.orders)}"),
        ("Orders cancelled", f"{len(week.erp.cancelled)}"),
        ("Units scrapped and made again", f"{scrap.total()}"),
    ]


if __name__ == "__main__":
    main()
