import threading

import pytest
from grpc import StatusCode

from taktline.v1 import Event, Order
from taktline_client import AsyncClient, Client, Connection, Mirror, ServiceError
from testkit.service.machine import free_ports
from testkit.service.shop import at, down, placed, shop


def test_calls_and_their_faults(server, plant):
    with Client(server.addresses["grpc"]) as client:
        assert client.solve(shop(plant), time_limit=0.05, activate=True).version == 1
        assert client.reschedule(plant, [down("", "08:30", "09:15")]).update.event_ids[0]
        live = client.get_schedule(plant)
        assert (live.version, live.now_time) == (2, at("08:30"))
        assert client.explain(plant, "B").explanation.end_time == at("11:45")
        assert client.quote(plant, Order(product="pan", quantity=1)).quote.end_time == at("12:45")
        assert {load.machine for load in client.loads(plant).loads} == {"press", "oven"}
        assert [op.order for op in client.next_work(plant, "oven", 1).lists[0].operations] == ["A"]
        assert client.history(plant) == [] and client.get_schedule(plant) == live
        with pytest.raises(ServiceError) as refusal:
            client.quote(plant, Order(product="pot", quantity=1))
        assert (refusal.value.code, refusal.value.faults[0].place) == (StatusCode.INVALID_ARGUMENT, "order.product")


def test_an_event_at_the_plants_now_is_not_overruled_by_one_of_the_same_second(server, plant):
    with Client(server.addresses["grpc"]) as client:
        client.solve(shop(plant), time_limit=0.05, activate=True)
        (jam := down("", "08:30", "18:00")).time.nanos = 500
        client.reschedule(plant, [jam])
        client.reschedule(plant, [Event(time=client.get_schedule(plant).now_time, machine_up={"machine": "press"})])
        assert client.explain(plant, "B").explanation.end_time == at("11:00")


async def test_the_async_client_keeps_a_mirror(server, plant):
    async with AsyncClient(server.addresses["grpc"]) as client:
        await client.solve(shop(plant), time_limit=0.05, activate=True)
        async for update in client.watch(plant, mirror := Mirror()):
            if update.version == 3:
                break
            await client.reschedule(plant, [placed("", "08:30", f"new-{update.version}")])
        assert mirror.schedule == (await client.get_schedule(plant)).schedule
        with pytest.raises(ServiceError, match="NOT_FOUND"):
            await anext(client.watch("none", Mirror()))


def test_a_call_and_a_watch_outlast_a_restart(serve):
    port = f"--port={free_ports(1)[0]}"
    first = serve(port)
    with Client(first.addresses["grpc"], Connection(patience=100)) as client:
        client.solve(shop(), time_limit=0.05, activate=True)
        updates = client.watch("shop", mirror := Mirror())
        next(updates)
        first.kill()
        (restart := threading.Thread(target=serve, args=[port])).start()
        assert client.reschedule("shop", [down("", "08:30", "09:15")]).version == 2
        restart.join()
        assert next(updates).version == 2 and mirror.schedule == client.get_schedule("shop").schedule


def test_an_activation_is_not_repeated_and_patience_ends():
    address = f"127.0.0.1:{free_ports(1)[0]}"
    with Client(address, Connection(patience=3600)) as client, pytest.raises(ServiceError, match="UNAVAILABLE"):
        client.solve(shop(), activate=True)
    with Client(address, Connection(patience=0.3)) as client, pytest.raises(ServiceError, match="UNAVAILABLE"):
        client.get_schedule("shop")
