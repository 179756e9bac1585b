import datetime
from pathlib import Path

import openpyxl
import pytest

import taktline
from taktline import Conventions, InputError
from taktline.formats import read_new_orders, read_valid_problem
from testkit.service.shop import shop

FIXTURES = Path(__file__).parent / "fixtures"
"""Workbooks that LibreOffice saved."""


def orders(tmp_path, text, encoding="utf-8", **conventions):
    (tmp_path / "new.csv").write_bytes(text.encode(encoding))
    return read_new_orders(tmp_path / "new.csv", "Europe/Berlin", Conventions(**conventions))[0]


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


def test_damaged_utf_16_is_placed_by_its_lines_and_not_its_bytes(tmp_path):
    (tmp_path / "new.csv").write_bytes("Order\n上\n".encode("utf-16") + b"\x00\xdc")
    with pytest.raises(InputError, match=r"new\.csv line 3:"):
        read_new_orders(tmp_path / "new.csv", "", Conventions())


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
    [
        "90 min",
        "1:30",
        "1,5 h",
        "1h 30m",
        "PT1H30M",
        "5400s",
        "90 mn",
        "1:30:00 AM",
        datetime.time(1, 30),
        datetime.timedelta(minutes=90),
    ],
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
        ("Settings", {"B3": "Europe/Atlantis"}, r'^[^\n]*sheet "Settings" row 3, column B[^\n]*Atlantis[^\n]*$'),
        ("Routings", {"H2": "red", "H3": "Red"}, r'row 3, column H \(Family\): "Red" is spelt "red"'),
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


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_cell_is_read_as_it_is_shown(suffix):
    problem = taktline.read_problem(FIXTURES / f"saved.{suffix}")
    machines = [(machine.id, machine.calendar, machine.pace_percent) for machine in problem.plant.machines]
    assert machines == [("007", "days", 80), ("1.10", "days", 100)]
    options = [step.options[0] for step in problem.plant.products[0].steps]
    assert [(o.unit_duration.seconds, o.fixed_duration.seconds) for o in options] == [(5400, 86_400), (129_600, 5400)]
    assert (problem.orders[0].quantity, problem.orders[0].due_time.ToJsonString()) == (6, "2027-01-14T10:00:00Z")
    with pytest.raises(InputError, match=r'sheet "Orders" row 2, column D \(Due\): a formula has left'):
        taktline.read_problem(FIXTURES / f"broken.{suffix}")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Due", "lundi 4 janvier 2027 20h00"),
        ("Due", "04.01.2027 20.00"),
        ("Due", "Mon, Jan 4, 2027 8:00 PM"),
        ("Due date (dd/mm/yyyy)", "04/01/2027 20:00"),
        ("Due (yy-mm-dd hh:mm)", "27-01-04 20:00"),
    ],
)
def test_local_dates(tmp_path, heading, cell):
    assert orders(tmp_path, f"Order;{heading}\nA;{cell}")[0].due_time.ToJsonString() == "2027-01-04T19:00:00Z"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('Order;Product;Notes\nA;pan;"urgent\nB;pan;\n', "row 2, column C: a double quote opens"),
        ('Order;Product;Notes\nA;pan;"\nB;pan;"\nC;pan;\n', "row 2, column C: a double quote opens"),
        ("Order;Product\nA;pan\nA;pot\n", r"row 3, column A \(Order\): .*row 2 has this id already"),
        ("Order;Due\nA;26-12-28\n", "--date-order dmy, mdy or ymd"),
        ('Order,Weight\nA,"1,125"\n', "--decimal"),
        ("Order;Quantity (1000 pcs)\nA;2\n", "row 1, column B: Orders has no column"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        orders(tmp_path, text)


def test_a_note_may_have_several_lines_and_a_total_no_label(tmp_path):
    found = orders(tmp_path, 'Order,Product,Qty,Notes\nA,pan,1,"call,\nthen, ship"\nB,pan,2,\n,,3,\n')
    assert [order.id for order in found] == ["A", "B"]


def test_a_file_of_another_locale_does_not_lend_its_decimal_mark(tmp_path):
    (tmp_path / "machines.csv").write_text("Machine,Speed\npress,1.5\n")
    (tmp_path / "orders.csv").write_text("Order;Quantity\nA;1.000\n")
    with pytest.raises(InputError, match="--decimal"):
        taktline.read_problem(tmp_path)


def test_a_table_is_not_missed_for_being_a_workbook(tmp_path):
    taktline.write_problem(shop(), tmp_path)
    (tmp_path / "downtimes.csv").rename(tmp_path / "downtimes.xlsx")
    with pytest.raises(InputError, match=r"downtimes\.xlsx: the tables in a folder are CSV"):
        taktline.read_problem(tmp_path)
