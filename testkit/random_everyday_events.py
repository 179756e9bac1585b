"""Events about people, material and overtime, drawn at random. Each leaves the event empty if the plant has none."""

from datetime import timedelta

from testkit.random_plants import TICK


def fall_ill(rng, event, problem, schedule):
    """Mostly someone who is at work."""
    now, workers = event.time.seconds, [worker.id for worker in problem.plant.workers if not worker.removed]
    stints = (stint for work in (*schedule.operations, *schedule.setups) for stint in work.crew)
    busy = [stint.worker for stint in stints if stint.start_time.seconds <= now < stint.end_time.seconds]
    if workers:
        absent, since = event.worker_absent, now
        absent.worker = rng.choice(busy if busy and rng.random() < 0.7 else workers)
        if rng.random() < 0.3:
            absent.start_time.seconds = since = now + TICK * rng.randint(-2, 12)
        if rng.random() < 0.7:
            absent.expected_end_time.seconds = max(since, now) + rng.choice((1, TICK, 6 * TICK, 24 * TICK, 86_400))


def come_back(rng, event, problem, schedule):
    now, workers = event.time.seconds, [worker for worker in problem.plant.workers if not worker.removed]
    away = [w for w in workers if any(a.start_time.seconds <= now < a.end_time.seconds for a in w.absences)]
    if workers:
        event.worker_back.worker = rng.choice(away or workers).id


def expect_receipt(rng, event, problem, schedule):
    """A new one, or a known one at another time."""
    if problem.plant.materials:
        expected = event.receipt_expected
        expected.material, expected.receipt.id = rng.choice(problem.plant.materials).id, f"PO-{rng.randint(1, 4)}"
        expected.receipt.quantity = rng.choice((0.3, 4, 12, 50))
        expected.receipt.time.seconds = event.time.seconds + TICK * rng.choice((-2, 0, 1, 6, 24, 400))


def cancel_receipt(rng, event, problem, schedule):
    if known := [(material.id, receipt.id) for material in problem.plant.materials for receipt in material.receipts]:
        event.receipt_cancelled.material, event.receipt_cancelled.id = rng.choice(known)


def count_stock(rng, event, problem, schedule):
    if problem.plant.materials:
        event.material_counted.material = rng.choice(problem.plant.materials).id
        event.material_counted.stock = rng.choice((0, 0, 0.7, 5, 100))


def change_overtime(rng, event, problem, schedule):
    """Adds some, or takes all dated shifts away."""
    if problem.plant.calendars:
        event.plant_changed.plant.calendars.append(rng.choice(problem.plant.calendars))
        shifts = event.plant_changed.plant.calendars[0].shifts
        if (dated := [shift for shift in shifts if shift.first_date or shift.last_date]) and rng.random() < 0.4:
            for shift in dated:
                shifts.remove(shift)
        else:
            day, hour = str(event.time.ToDatetime().date() + timedelta(days=rng.randint(0, 1))), rng.randrange(24)
            shifts.add(first_date=day, last_date=day, start=f"{hour:02}:00", end=f"{(hour + 6) % 24:02}:00")


def change_staff(rng, event, problem, schedule):
    """Someone joins, leaves, changes shifts or gets other skills."""
    if not (workers := [worker for worker in problem.plant.workers if not worker.removed]):
        return
    change, like, what = event.plant_changed, rng.choice(workers), rng.randrange(4)
    if what == 0:
        change.removed.workers.add(id=like.id)
        return
    worker = change.plant.workers.add(id=like.id, skills=like.skills, calendar=like.calendar)
    if what == 1:
        worker.id = f"W-{event.id[-4:]}"
    elif what == 2:
        worker.calendar = rng.choice(["", *(calendar.id for calendar in problem.plant.calendars)])
    else:
        worker.skills[:] = rng.choice(workers).skills


def follow_another(rng, order, problem):
    """Perhaps makes an order wait for a known one."""
    if (others := [other.id for other in problem.orders if other.id != order.id]) and rng.random() < 0.25:
        order.after[:] = [rng.choice(others)]


EVERYDAY_KINDS = {
    fall_ill: 3,
    come_back: 2,
    expect_receipt: 2,
    cancel_receipt: 1,
    count_stock: 1,
    change_overtime: 1,
    change_staff: 1,
}
"""Each with how often it comes."""
