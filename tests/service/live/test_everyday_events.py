"""People and material through the service: its store, pages, updates and metrics."""

from taktline.v1 import GetProblemRequest, Problem, Schedule
from testkit.live_plant import by_the_minute, workshop
from testkit.planning import minute
from testkit.service.server import follow
from testkit.shop_floor import at, event, order


def send(server, time, kind, **fields):
    sent = event(time, kind, **fields)
    sent.id = f"{kind}-{time}"
    return server.send("works", sent).update


def in_pages(call, field, whole):
    token = ""
    while True:
        page = call(page_size=2, page_token=token)
        whole.MergeFrom(getattr(page, field))
        if not (token := page.next_page_token):
            return whole


def test_they_outlast_a_restart_and_reach_every_reader(serve):
    """W1 saws A's 10 bars from the stock. B's 10 wait for R1, and then for a shortage."""
    cut = by_the_minute("cut", "saw-1", crew=["saw"], uses=[{"material": "steel", "perUnit": 1}])
    plant = workshop(
        order("A", "bar", 10, releaseTime=at(100)),
        order("B", "bar", 10, after=["A"]),
        steps=[cut],
        policy={"reportsProgress": False},
        workers=[{"id": name, "skills": ["saw"]} for name in ("W1", "W2")],
        materials=[{"id": "steel", "stock": 10}],
    )
    server = serve()
    server.activate(plant)
    send(server, 1, "receiptExpected", material="steel", receipt={"id": "R1", "time": at(200), "quantity": 10})
    send(server, 2, "workerAbsent", worker="W2", expectedEndTime=at(999))
    send(server, 3, "workerBack", worker="W1")
    send(server, 9, "materialCounted", material="steel", stock=12.5)
    assert server.metric("taktline_events_total", kind="material_counted") == 1
    server.kill()

    server = serve()
    updates = server.watch("works")
    assert "overrules it" in send(server, 4, "materialCounted", material="steel", stock=0).notices[0].text
    version = send(server, 10, "receiptCancelled", material="steel", id="R1").version
    schedule = in_pages(lambda **page: server.get("works", **page), "schedule", Schedule())
    assert [(own.material, own.quantity) for own in schedule.shortages] == [("steel", 7.5)]
    assert [(stint.worker, minute(stint.start_time)) for stint in schedule.operations[0].crew] == [("W1", 100)]
    assert follow(updates, version)[0].schedule == schedule

    def get_problem(**page):
        return server.stub.GetProblem(GetProblemRequest(plant_id="works", **page), **server.terms)

    now = in_pages(get_problem, "problem", Problem())
    assert ([len(worker.absences) for worker in now.plant.workers], now.plant.materials[0].stock) == ([0, 1], 12.5)
