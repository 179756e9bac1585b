import csv
import datetime
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

import taktline
from taktline import Conventions, InputError
from taktline.formats import read_orders, read_valid_problem
from tests.service.support.shop import at, shop
from tests.support.cases import RULES
from tests.support.planning import brief
from tests.support.random_plants import draw_problem

ROOT = Path(__file__).parents[3]
PLANTS = [*sorted(RULES.glob("*.json")), *sorted((ROOT / "examples").glob("*.json"))]
NAMES = [
    "</script><b>x",
    "=1+1",
    "007",
    "+49",
    "-1",
    "@home",
    "'quoted",
    '"a"',
    " a b ",
    "a,b;c",
    "two\nlines",
    "1e5",
    "_x0041_",
    "#N/A",
    "-",
    "Säge 锯",
    "Sa\u0308ge",
    "no\xa0break",
    "Total",
]
FORMS = ["plant.xlsx", "plant/"]


def again(problem, target):
    taktline.write_problem(problem, target)
    return taktline.read_problem(target)


def pruned(problem):
    for owner, name in (
        (problem, "objective"),
        (problem, "policy"),
        *((p, "lot_policy") for p in problem.plant.products),
    ):
        if not getattr(owner, name).ByteSize():
            owner.ClearField(name)
    return problem


@pytest.mark.parametrize("form", FORMS)
def test_problems_come_back_equal(tmp_path, form):
    for number, problem in enumerate([*map(taktline.read_problem, PLANTS), *map(draw_problem, range(40))]):
        assert again(problem, f"{tmp_path}/{number}{form}") == pruned(problem)


def named_oddly():
    problem = shop()
    del problem.orders[:]
    for name in NAMES:
        problem.orders.add(id=name, product="pan", quantity=1, due_time=at("10:00"))
    return problem


@pytest.mark.parametrize("form", FORMS)
def test_any_id_comes_back_as_it_was(tmp_path, form):
    problem = named_oddly()
    for name in NAMES:
        problem.plant.tools.add(id=name)
    for name in ("days", "DAYS"):
        problem.plant.calendars.add(id=name).shifts.add(days=["mon"], start="06:00", end="14:00")
    problem.plant.products[0].steps[1].id = "Press"
    problem.plant.products[0].steps[0].tools.extend(NAMES)
    assert again(problem, f"{tmp_path}/{form}") == problem


def test_users_text_stays_text_in_every_file(tmp_path):
    problem = named_oddly()
    schedule = taktline.solve(problem, brief(10))
    for name in ("plan.csv", "plan.xlsx", "plan.svg"):
        taktline.write_schedule(problem, schedule, tmp_path / name)
    for form in FORMS:
        taktline.write_problem(problem, f"{tmp_path}/{form}")
    for name in ("plan.xlsx", "plant.xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(tmp_path / name) for row in sheet for cell in row]
        assert {"</script><b>x", "=1+1", "007"} <= {cell.value for cell in cells if cell.data_type == "s"}
        assert not [cell for cell in cells if cell.data_type == "f"]
    for name in ("plan.csv", "plant/orders.csv"):
        with (tmp_path / name).open(encoding="utf-8-sig", newline="") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert {"</script><b>x", "'=1+1"} <= cells
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    chart = ElementTree.parse(tmp_path / "plan.svg").getroot()
    assert "</script><b>x" in "".join(chart.itertext()) and chart.find(".//{*}b") is None


def orders(tmp_path, text, encoding="utf-8", **conventions):
    (tmp_path / "new.csv").write_bytes(text.encode(encoding))
    return read_orders(tmp_path / "new.csv", "Europe/Berlin", Conventions(**conventions))[0]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Order,Product,Quantity,Due,Weight\n007,Säge,1200,2027-01-14 10:00,1.5\n", "utf-8-sig"),
        (
            "Open orders;;\r\n\r\nORDER;product;Qty;Due date;Weight\r\n;;;;\r\n007;Säge;1.200;14.01.2027 10:00;1,5\r\n",
            "cp1252",
        ),
        (
            "Order\tProduct\tQuantity\tDue\tWeight\tNotes\n007\tSäge\t1 200\t1/14/2027 10:00 AM\t1.5\tcall first",
            "utf-16",
        ),
        ('sep=;\nid;item;quantity (pcs);due_time;weight\n="007"; Säge ;1200;14 Jan 2027 09:00 UTC;150%\n', "utf-8"),
        ("Order,Product,Qty,Due,Weight\n007,Sa\u0308ge,１２００,2027/1/14 10:00,1.5\nTotal,,1200,,\n", "utf-8"),
        ('Order,Product,Quantity,Due,Weight\r007,Säge,"1,200",46401.41666667,1.5\r', "utf-8"),
    ],
)
def test_orders_as_people_save_them(tmp_path, text, encoding):
    (order,) = orders(tmp_path, text, encoding)
    found = order.id, order.product, order.quantity, order.due_time.ToJsonString(), order.weight
    assert found == ("007", "Säge", 1200, "2027-01-14T09:00:00Z", 1.5)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        (
            "cp1252",
            ["Søren & Peña", "Welle Ø25 – 90°", "Tank 3 m³", "Crème brûlée", "MAßSTAB", "5 € or £ 4", "São"],
        ),
        ("cp1250", ["Łożysko duże", "Wał", "Hřídel", "Ložisko č. 5", "Tűrésmező"]),
        ("cp1251", ["Подшипник большой", "Вал", "ГОСТ 520"]),
        ("cp1253", ["Ρουλεμάν μεγάλο"]),
        ("cp1254", ["Dişli çarkı"]),
        ("cp932", ["大きなベアリングの組み立て"]),
    ],
)
def test_code_pages_are_told_from_a_few_words(tmp_path, page, names):
    for name in names:
        assert orders(tmp_path, f"Order;Product\nA;{name}\n", page)[0].product == name


def test_what_could_be_read_two_ways_names_the_flag(tmp_path):
    with pytest.raises(InputError, match=r"new\.csv row 2, column B \(Due\).*--date-order dmy"):
        orders(tmp_path, "Order,Due\nA,04/01/2027")
    assert (
        orders(tmp_path, "Order,Due\nA,04/01/2027", date_order="mdy")[0].due_time.ToJsonString()
        == "2027-03-31T22:00:00Z"
    )
    with pytest.raises(InputError, match="--decimal comma"):
        orders(tmp_path, "Order;Weight\nA;1,500")
    assert orders(tmp_path, "Order;Weight\nA;1,500", decimal="comma")[0].weight == 1.5


def edited(tmp_path, sheet, **cells):
    taktline.write_problem(shop(), path := tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(path)
    for place, value in cells.items():
        book[sheet][place] = value
    book.save(path)
    return path


@pytest.mark.parametrize(
    "cell",
    ["90 min", "1:30", "1,5 h", "1h 30m", "PT1H30M", "5400s", datetime.time(1, 30), datetime.timedelta(minutes=90)],
)
def test_durations(tmp_path, cell):
    problem = taktline.read_problem(edited(tmp_path, "Routings", E2=cell))
    assert problem.plant.products[0].steps[0].options[0].unit_duration.seconds == 5400


@pytest.mark.parametrize(
    ("sheet", "cells", "message"),
    [
        (
            "Routings",
            {"E2": 90},
            r'sheet "Routings" row 2, column E \(Unit duration\): "90" has no unit.*--duration-unit',
        ),
        ("Routings", {"D3": "ovem"}, r'sheet "Routings" row 3, column D \(Machine\).*Did you mean "oven"'),
        ("Routings", {"A3": "PAN"}, r'sheet "Routings" row 3, column A \(Product\): "PAN" is spelt "pan" elsewhere'),
        ("Orders", {"C3": "many"}, r'sheet "Orders" row 3, column C \(Quantity\): expected a number'),
        ("Orders", {"C3": 0}, r'sheet "Orders" row 3, column C \(Quantity\)'),
        ("Orders", {"E2": "=TODAY()"}, r'sheet "Orders" row 2, column E .*formula'),
        ("Orders", {"F1": "Wieght"}, r'sheet "Orders" row 1, column F: .*Did you mean "Weight"'),
        ("Settings", {"B3": "Europe/Atlantis"}, r'sheet "Settings" row'),
    ],
)
def test_a_fault_is_placed_at_its_cell(tmp_path, sheet, cells, message):
    with pytest.raises(InputError, match=message):
        read_valid_problem(edited(tmp_path, sheet, **cells), Conventions())


def test_settings_are_read_with_their_values_on_the_left(tmp_path):
    taktline.write_problem(shop(), f"{tmp_path}/")
    lines = (tmp_path / "settings.csv").read_text("utf-8-sig").splitlines()
    (tmp_path / "settings.csv").write_text("\n".join(";".join(line.split(",")[::-1]) for line in lines))
    assert taktline.read_problem(tmp_path) == shop()
