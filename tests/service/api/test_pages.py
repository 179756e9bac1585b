import pytest

from taktline.v1 import Notice, Operation, Schedule, Setup, Unplanned
from taktline_service.api.pages import page_of
from testkit.service.shop import at, radiators


def pages(whole, size):
    start = 0
    while start is not None:
        page, start = page_of(whole, start, size)
        yield page


def merged(parts):
    whole = type(parts[0])()
    for part in parts:
        whole.MergeFrom(part)
    return whole


@pytest.mark.parametrize("size", [1, 2, 3, 7, 8])
def test_every_list_of_a_schedule_is_in_its_pages_once(size):
    whole = Schedule(
        operations=[Operation(order=name) for name in "AB"],
        setups=[Setup(machine="press")],
        unplanned=[Unplanned(order=name) for name in "CDE"],
        notices=[Notice(text="late")],
        as_of_time=at("08:00"),
        metrics={},
    )
    parts = list(pages(whole, size))
    assert (merged(parts), len(parts)) == (whole, -(-7 // size))
    assert all(part.as_of_time == at("08:00") for part in parts)


def test_a_problem_of_ten_megabytes_comes_in_pages_that_fit():
    """Its bulk is in the plant as well as in the orders. A policy's false that is not the default stays."""
    whole = radiators("large")
    whole.policy.remake_scrap = False
    for i in range(5000):
        whole.plant.products.add(id=f"{i:01000}")
        whole.orders.add(id=f"{i:01000}")
    parts = list(pages(whole, 10**6))
    assert merged(parts) == whole
    assert max(part.ByteSize() for part in parts) < 2**22 < whole.plant.ByteSize()
