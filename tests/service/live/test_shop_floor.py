"""An ERP's and a shop floor's traffic, through the calls, the commands and Kafka."""

import json

from google.protobuf.json_format import MessageToDict
from grpc import StatusCode

import taktline
from taktline.v1 import Event, GetProblemRequest, ListPlantsRequest, OperationReport, OrdersSynced, Problem
from taktline_client import AsyncClient, Client
from testkit import shop_floor
from testkit.service.server import command, eventually, follow, refusal
from testkit.service.shop import at, placed, shop, span


def reporting(plant_id="shop"):
    """A is ten pans, of which the press has made four since 04:00."""
    problem = shop(plant_id)
    problem.policy.reports_progress = True
    problem.orders[0].quantity = 10
    problem.progress.add(order="A", step="press", machine="press", good_quantity=4, start_time=at("04:00"))
    return problem


def left(schedule):
    return {(op.order, op.lot, op.step): op.quantity - op.progress.good_quantity for op in schedule.operations}


def run(server, *words):
    done = command(*words, TAKTLINE_SERVER=server.addresses["grpc"])
    return {line[:12].strip(): line[12:].strip() for line in done.stdout.decode().splitlines()}, done.stderr.decode()


def test_a_plants_problem_goes_live_elsewhere_with_the_same_work_left(server, plant, serve, tmp_path):
    server.activate(reporting(plant))
    pause = {"order": "A", "step": "press", "good_quantity": 6}
    server.send(plant, Event(id="pause", time=at("10:00"), operation_paused=pause), placed("c", "10:00", "C"))
    done = command("problem", plant, "-o", tmp_path / "live.xlsx", TAKTLINE_SERVER=server.addresses["grpc"])
    assert b"version 2" in done.stdout
    other = serve()
    assert not run(other, "activate", tmp_path / "live.xlsx", "--time-limit=0.1", "--expected-version=0")[1]
    assert left(other.get(plant).schedule) == left(server.get(plant).schedule)
    assert (left(other.get(plant).schedule)["A", 1, "press"], other.get(plant).now_time) == (4, at("10:00"))


async def test_a_problem_beyond_grpcs_limit_comes_in_pages_from_any_replica(serve):
    one, other, problem = serve(), serve(), shop()
    for i in range(6000):
        problem.plant.products.add(
            id=f"{i:0200}",
            steps=[
                {
                    "id": "s" * 200,
                    "family": "f" * 200,
                    "options": [{"machine": "press", "unit_duration": {"seconds": 1}}],
                }
            ],
        )
        problem.plant.products[-1].steps.add(id="t" * 200, options=problem.plant.products[-1].steps[0].options)
    one.activate(problem)
    assert refusal(one.stub.GetProblem, GetProblemRequest(plant_id="shop")).code() == StatusCode.RESOURCE_EXHAUSTED
    first = one.stub.GetProblem(GetProblemRequest(plant_id="shop", page_size=10**6))
    last = other.stub.GetProblem(GetProblemRequest(plant_id="shop", page_size=10**6, page_token=first.next_page_token))
    merged = Problem()
    for page in (first, last):
        merged.MergeFrom(page.problem)
    assert (merged.plant, last.version, last.next_page_token) == (problem.plant, 1, "")
    with Client(one.addresses["grpc"]) as client:
        assert client.get_problem("shop").problem == merged
    async with AsyncClient(one.addresses["grpc"]) as client:
        assert (await client.get_problem("shop")).problem == merged


def test_sync_says_what_it_placed_changed_and_cancelled(server, plant, tmp_path):
    problem = shop(plant)
    problem.orders.add(id="C", product="pan", quantity=1)
    server.activate(problem)
    export = tmp_path / "orders.csv"
    export.write_text("Order,Product,Quantity,Due\nA,pan,1,2027-01-04 10:00\nB,pan,2,2027-01-04 11:00\nD,pan,1,\n")
    for options, version in ((["--dry-run"], 1), ([], 2)):
        told, _ = run(server, "sync", plant, export, *options)
        assert (told["Placed"], told["Changed"], told["Cancelled"]) == ("1: D", "1: B", "1: C")
        assert server.get(plant).version == version
    told, _ = run(server, "sync", plant, export)
    assert {told["Placed"], told["Changed"], told["Cancelled"]} == {"none"}
    assert told["Operations"] == "0 changed, 0 added, 0 removed"
    export.write_text("Order,Product,Quantity\nA,pan,1\nE,pot,1\n")
    assert "orders.csv row 3, column B (Product)" in run(server, "sync", plant, export)[1]


def test_sync_takes_a_days_progress_once_it_is_told_the_time(server, plant, tmp_path):
    server.activate(problem := reporting(plant))
    problem.progress[0].MergeFrom(OperationReport(good_quantity=10, finished=True, end_time=at("14:00")))
    taktline.write_json(OrdersSynced(orders=problem.orders, progress=problem.progress), export := tmp_path / "all.json")
    refused = run(server, "sync", plant, export)[1]
    assert "progress[0].endTime" in refused and "--time" in refused
    assert "--time" in run(server, "sync", plant, export, "--time=2037-01-04 23:00")[1]
    assert not run(server, "sync", plant, export, "--time=2027-01-04 23:00")[1]
    live = server.get(plant)
    assert (live.now_time, left(live.schedule)["A", 1, "press"]) == (at("23:00"), 0)


def test_sync_cancels_most_orders_only_by_force(server, plant, tmp_path):
    problem = shop(plant)
    for i in range(11):
        problem.orders.add(id=f"O{i}", product="pan", quantity=1)
    server.activate(problem)
    export = tmp_path / "orders.json"
    export.write_text(json.dumps({"orders": [MessageToDict(problem.orders[0]) | {"labels": {"customer": "Acme"}}]}))
    refused = run(server, "sync", plant, export)[1]
    assert "orders.json" in refused and "force" in refused
    told, _ = run(server, "sync", plant, export, "--force")
    assert (told["Changed"], told["Cancelled"][:3]) == ("1: A (customer: Acme)", "12:")


def test_a_pause_and_an_export_come_by_kafka(kafka, serve):
    server = serve(*kafka.options)
    server.activate(reporting())
    kafka.send(
        Event(id="pause", time=at("09:00"), operation_paused={"order": "A", "step": "press", "good_quantity": 5})
    )
    mirror, _ = follow(updates := kafka.updates(), 2)
    assert [op.progress.paused for op in mirror.schedule.operations if op.HasField("progress")] == [True]
    kafka.send(Event(id="export", time=at("09:00"), orders_synced={"orders": reporting().orders[:1]}))
    assert follow(updates, 3, mirror)[1][0].cancelled_orders == ["B"]
    for kind in ("operation_paused", "orders_synced"):
        eventually(lambda kind=kind: server.metric("taktline_events_total", kind=kind, outcome="applied") == 1)


def test_an_export_is_held_to_the_limit_on_operations(serve):
    server = serve("--max-operations=10")
    server.activate(shop())
    orders = [{"id": f"O{i}", "product": "pan", "quantity": 1} for i in range(6)]
    error = refusal(server.send, "shop", Event(id="export", time=at("08:00"), orders_synced={"orders": orders}))
    assert "--max-operations" in error.details()


def test_solve_prints_what_it_made_of_the_progress(tmp_path, kernels):
    problem = reporting()
    problem.progress[0].machine = "oven"
    taktline.write_json(problem, tmp_path / "plant.json")
    files = tmp_path / "plant.json", tmp_path / "plan.json"
    [notice] = [
        line
        for line in command("solve", files[0], "--time-limit=0", "-o", files[1]).stdout.splitlines()
        if b"Notice" in line
    ]
    assert b'"oven"' in notice
    for words in (
        ["check", *files],
        ["board", *files, "-o", tmp_path / "board.html"],
        ["quote", "pan", 1, "--files", *files],
    ):
        assert (done := command(*words)).returncode == 0, done.stderr
    assert span(taktline.read_schedule(files[1]), "A")[0] == "04:00"


def test_unplanned_work_outlasts_a_restart_and_shows_everywhere(serve, location):
    """A bake of seven hours that can't be interrupted fits no shift of eight once the oven is slowed."""
    bake = shop_floor.product("loaf", shop_floor.step("bake", "oven", 420, uninterruptible=True))
    orders = [shop_floor.order(name, "loaf") for name in "AB"]
    shifts = {"machines": {"oven": {"calendar": "days"}}, "calendars": [shop_floor.daily("days", "07:00-15:00")]}
    server = serve(store=location)
    server.activate(shop_floor.problem([bake], orders, **shifts))
    mirror, _ = follow(stream := server.watch("works"), 1)
    server.send("works", Event(id="slow", time=at("06:01"), machine_slowed={"machine": "oven", "pace_percent": 80}))
    server.send("works", Event(id="tick", time=at("06:02"), tick={}))
    unplanned = follow(stream, 3, mirror)[0].schedule.unplanned
    assert [(work.order, work.lot, work.step) for work in unplanned] == [("A", 1, "bake"), ("B", 1, "bake")]
    server.kill()

    server = serve(store=location)
    assert server.get("works").schedule == mirror.schedule == follow(server.watch("works"), 3)[0].schedule
    assert server.metric("taktline_plant_unplanned_operations", plant="works") == 2
    assert server.stub.ListPlants(ListPlantsRequest()).plants[0].unplanned_count == 2
    assert len(json.loads(server.http("board/picture?plant=works")[1])["picture"]["unplanned"]) == 2
    assert run(server, "watch", "works", "--until=1")[0]["Unplanned"] == "2 operations of 2 orders"
    server.send("works", Event(id="mended", time=at("06:03"), machine_slowed={"machine": "oven", "pace_percent": 100}))
    assert not follow(server.watch("works", after=3), 4, mirror)[0].schedule.unplanned
    assert server.metric("taktline_plant_unplanned_operations", plant="works") == 0
