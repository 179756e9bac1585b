"""Small inputs that would take gigabytes are refused by a limit, before that work begins."""

import zipfile

import openpyxl
import pytest

import taktline
from taktline import InputError
from taktline.model.calendars import DAYS
from testkit.planning import brief
from testkit.service.shop import placed, shop

YEAR = 365 * 86_400


def with_calendars(count, shifts_a_day, **dates):
    problem = shop()
    for number in range(count):
        calendar = problem.plant.calendars.add(id=f"c{number}")
        for minute in range(0, 1440, 1440 // shifts_a_day):
            start, end = (f"{each // 60:02}:{each % 60:02}" for each in (minute, minute + 1))
            calendar.shifts.add(days=DAYS, start=start, end=end, **dates)
    return problem


def only_fault(problem):
    [fault] = taktline.validate(problem)
    return str(fault)


def test_a_name_that_every_operation_repeats_has_a_limit():
    long, problems = "x" * 1001, [shop() for _ in range(3)]
    problems[0].orders[0].id = long
    problems[1].plant.products[0].steps[0].family = long
    problems[2].plant.workers.add(id="W", skills=[long])
    assert all("has 1,001 characters, and the limit is 1,000" in only_fault(problem) for problem in problems)
    with pytest.raises(InputError, match="1,001 characters"):
        taktline.reschedule(shop(), taktline.solve(shop(), brief(10)), [placed("new", "08:10", long)])


def test_the_channels_of_a_plant_have_a_limit():
    problem = shop()
    for number in range(11):
        problem.plant.machines.add(id=f"rack-{number}", channels=1000)
    assert "10,989 channels beyond their first, and the limit is 10,000" in only_fault(problem)


@pytest.mark.parametrize("dates", [{}, {"first_date": "2027-01-01", "last_date": "2100-01-01"}])
def test_the_shifts_of_a_calendar_have_a_limit(dates):
    assert "5,040 shifts a week, and the limit is 700" in only_fault(with_calendars(1, 720, **dates))


def test_the_shifts_until_a_far_release_have_a_limit_that_a_near_one_never_meets():
    problem = with_calendars(300, 3)
    problem.orders[0].release_time.seconds = problem.start_time.seconds + 2 * YEAR
    assert taktline.validate(problem) == []
    problem.orders[0].release_time.seconds += 2 * YEAR
    assert "1,314,000 shifts until then, and the limit is 250,000" in only_fault(problem)


def test_a_stray_cell_is_named_unless_its_sheet_is_left_out(tmp_path):
    taktline.write_problem(shop(), path := tmp_path / "shop.xlsx")
    book = openpyxl.load_workbook(path)
    book.create_sheet("Notes")["XFD1048576"] = "x"
    book.save(path)
    assert taktline.read_problem(path) == shop()
    book["Orders"]["Z1048576"] = "x"
    book.save(path)
    with pytest.raises(InputError, match='sheet "Orders" row 1048576, column Z: this cell is far from the rest'):
        taktline.read_problem(path)


def test_what_a_workbook_unpacks_to_has_a_limit(tmp_path):
    taktline.write_problem(shop(), path := tmp_path / "shop.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as files:
        files.writestr("xl/worksheets/sheet99.xml", b" " * 30_000_000)
    with pytest.raises(InputError, match="it unpacks to 30 MB, and the limit for a file of its size is 20 MB"):
        taktline.read_problem(path)
