"""Upgrades the store under a running replica of a former release, with events coming in, and checks what each does.

It exits with 1 if the old replica answers with a stale schedule or doesn't say why it can't, or an event is lost.
"""

from collections.abc import Callable

import click
import grpc

import taktline
from loadtests.service.former_release import REVISION, FormerRig
from loadtests.service.rig import rigged, stop
from testkit.planning import brief
from testkit.service.server import Process, environment, eventually
from testkit.service.shop import placed, shop, steady_events

_ADVICE = "Upgrade this replica"
_EVENTS = 20


def _orders(replica: Process) -> set[str]:
    return {op.order for op in replica.get("shop").schedule.operations}


def _refusal(call: Callable[..., object], *arguments: object) -> str:
    try:
        call(*arguments)
    except grpc.RpcError as error:
        return f"{error.code().name}: {error.details()}"
    raise click.ClickException("the old replica still answers")


@click.command(help=__doc__)
def main() -> None:
    events = steady_events(_EVENTS)
    expected = {"A", "B", *(event.order_placed.order.id for event in events if event.HasField("order_placed"))}
    with rigged(FormerRig) as rig:
        rig.plant("shop", shop(), taktline.solve(shop(), brief(10)))
        old = rig.replica().ready()
        rig.kafka.send(*events[: _EVENTS // 2])
        eventually(lambda: old.metric("taktline_events_total", outcome="applied") == _EVENTS // 2)

        rig.variables = environment()
        new = rig.replica().ready()
        rig.kafka.send(*events[_EVENTS // 2 :])
        click.echo(f"{REVISION}, GetSchedule: {_refusal(old.get, 'shop')}")
        click.echo(f"{REVISION}, Reschedule: {_refusal(old.send, 'shop', placed('late', '09:00', 'Z'))}")
        eventually(lambda: old.http("readyz")[0] != 200)
        click.echo(f"{REVISION}, its log: {eventually(lambda: [x for x in old.logs() if _ADVICE in str(x)])[0]}")

        stop(old)
        eventually(lambda: _orders(new) >= expected)
        repeated = new.send("shop", *events).duplicate_event_ids
        if _orders(new) != expected or len(repeated) != _EVENTS:
            raise click.ClickException("the new replica has other events than were sent")
    click.echo(f"The new replica has all {_EVENTS} events.")


if __name__ == "__main__":
    main()
