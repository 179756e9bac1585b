"""Saved mappings, and the warnings for cells that may mean something else."""

import datetime
import warnings

import openpyxl
import pytest

import taktline
from taktline import Conventions, InputError, InputWarning
from taktline.formats import read_orders, read_valid_problem
from testkit.service.server import as_text, command

ROUTE = "Product,Step,Machine,Time per unit (min)\n"
TABLES = {
    "Settings": "Setting,Value\nStart time,2027-01-04 08:00\nTime zone,Europe/Berlin\n",
    "Machines": "Machine\nsaw\ngauge\n",
    "Routings": f"{ROUTE}frame,cut,saw,60\n",
    "Orders": "Order,Product,Quantity\nA,frame,1\n",
}
MAPPING = """
decimal = "comma"
date_alone = "end"

[sheets]
"Aufträge *" = "Orders"
Protokoll = "skip"

[columns.Orders]
"Auftr.-Nr." = "Order"
Artikel = "Product"
"# Stück" = "Quantity"
Termin = "Due (dd/mm/yyyy)"
Description = "Label: Text"
"Weight (kg)" = "skip"

[columns.Routings]
Zeit = "Unit duration (min)"
"""
OWN_ORDERS = [
    ["Auftr.-Nr.", "ARTIKEL", "# Stück", "Termin", "Description", "Weight (kg)"],
    ["A", "frame", "1.200", "05/01/2027", "blue", "2,5"],
]


@pytest.fixture
def folder(tmp_path):
    def save(**tables):
        (path := tmp_path / "plant").mkdir(exist_ok=True)
        for name, text in (TABLES | tables).items():
            (path / f"{name}.csv").write_text(text, "utf-8")
        return path

    return save


def read(path, **conventions):
    """The problem, and its warnings."""
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        problem = taktline.read_problem(path, Conventions(**conventions))
    return problem, [str(each.message) for each in caught]


def steps(problem):
    return [(step.id, len(step.options)) for step in problem.plant.products[0].steps]


def shift(problem):
    return problem.plant.calendars[0].shifts[0].start, problem.plant.calendars[0].shifts[0].end


def due(problem):
    return problem.orders[0].due_time.ToJsonString()


def stop_ends(problem):
    return problem.plant.machines[0].downtimes[0].end_time.ToJsonString()


def seconds(problem):
    return problem.plant.products[0].steps[0].options[0].unit_duration.seconds


def shifts(heading, row):
    return {"Shifts": f"Calendar,Days,{heading}\nday,Mon-Fri,{row}\n"}


def orders(heading, cell):
    return {"Orders": f"Order,Product,Quantity,{heading}\nA,frame,1,{cell}\n"}


def timed(heading, cell):
    return {"Routings": f"Product,Step,Machine,{heading}\nframe,cut,saw,{cell}\n"}


REPEATED = f"{ROUTE}frame,check,saw,1\nframe,weld,saw,1\nframe,check,gauge,1\n"
NUMBERED = (
    "Product,Step,Machine,Unit duration,Sequence\nframe,c,saw,1 s,30\n,a,saw,1 s,5\n,,gauge,1 s,\n,b,saw,1 s,20\n"
)
BY_DATES = {"Maintenance": "Machine,From,To\nsaw,2027-01-04,2027-01-05\n"}


@pytest.mark.parametrize(
    ("tables", "part", "value", "words"),
    [
        ({"Routings": REPEATED}, steps, [("check", 2), ("weld", 1)], ["row 4, column B", "Routings.csv row 2 too"]),
        ({"Routings": f"{ROUTE}frame,OP30,saw,1\n,OP10,saw,1\n"}, steps, [("OP30", 1), ("OP10", 1)], ["Sequence"]),
        (shifts("From,To", "7.25,17.00"), shift, ("07:25", "17:00"), ["column C (From)", '"(h)"']),
        (shifts("From,To", "00:00,00:00"), shift, ("00:00", "00:00"), ["24 hours"]),
        (orders("Due", "2027-01-04\nB,frame,1,4.1.2027"), due, "2027-01-03T23:00:00Z", ["--date-alone", "1 more row"]),
        (BY_DATES, stop_ends, "2027-01-04T23:00:00Z", ["column C (To)", "(end of day)"]),
        (timed("Unit duration", "60:00"), seconds, 216_000, ["(mm:ss)"]),
        (timed("Unit duration (min)", ""), seconds, 0, ["row 2, column D", "no time"]),
        ({"Orders": ""}, lambda problem: len(problem.orders), 0, ["Orders.csv: it is empty"]),
    ],
    ids=range(9),
)
def test_a_doubtful_cell_is_read_as_the_manual_says_with_one_warning(folder, tables, part, value, words):
    problem, [warning] = read(folder(**tables))
    assert part(problem) == value
    assert [each for each in words if each not in warning] == []


@pytest.mark.parametrize(
    ("tables", "conventions", "part", "value"),
    [
        ({"Routings": NUMBERED}, {}, steps, [("a", 2), ("b", 1), ("c", 1)]),
        ({"Routings": f"{ROUTE}frame,Coat 2,saw,1\n,Dry 1,saw,1\n"}, {}, steps, [("Coat 2", 1), ("Dry 1", 1)]),
        (shifts("From (h),To (h)", "7.25,17.5"), {}, shift, ("07:15", "17:30")),
        (shifts("From (hh:mm),To (h)", "7.25,17:30"), {}, shift, ("07:25", "17:30")),
        (shifts("From,To", "08:00:01,23:59:59"), {}, shift, ("08:00", "24:00")),
        (orders("Due", "2027-03-28"), {"date_alone": "end"}, due, "2027-03-28T22:00:00Z"),
        (orders("Due", "2027-01-04"), {"date_alone": "start"}, due, "2027-01-03T23:00:00Z"),
        (orders("Due (start of day)", "2027-01-04 00:00"), {"date_alone": "end"}, due, "2027-01-03T23:00:00Z"),
        (orders("Due (end of day)", "2027-01-04 00:00"), {}, due, "2027-01-04T23:00:00Z"),
        (orders("Due (end of day)", "9999-12-31"), {}, due, "9999-12-30T23:00:00Z"),
        (BY_DATES, {"date_alone": "end"}, stop_ends, "2027-01-05T23:00:00Z"),
        (timed("Unit duration (mm:ss)", "60:00"), {}, seconds, 3600),
        (timed("Unit duration (hh:mm)", "1:30"), {"duration_unit": "min"}, seconds, 5400),
        (timed("Unit duration", "0"), {}, seconds, 0),
    ],
    ids=range(14),
)
def test_a_heading_or_a_setting_settles_it(folder, tables, conventions, part, value):
    problem, said = read(folder(**tables), **conventions)
    assert (part(problem), said) == (value, [])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            orders("Weight (kg)", "800"),
            r'priority.*add "Weight \(kg\)" = "Label: Weight \(kg\)" under \[columns.Orders]',
        ),
        ({"Machines": "Machine,Speed (m/min)\nsaw,40\n"}, r'add "Speed \(m/min\)" = "skip" under \[columns.Machines]'),
        ({"Lager": "a,b\n"}, r'add "Lager" = "skip" under \[sheets]'),
        ({"Orders": "Nr;Artikel\n1;frame\n"}, r'add "Nr" = "Order" under'),
        ({"Routings": f"{NUMBERED},a,gauge,1 s,40\n"}, "row 6, column E.*another Sequence in .*row 3"),
        ({"Routings": f"{NUMBERED},d,gauge,1 s,\n"}, "row 6, column E.*needs a number"),
        (shifts("From,To", "7.5,17"), r'end the heading in "\(h\)"'),
        ({"Orders": "Order,Product,Quantity\nA,frame,\n"}, "column C.*has no quantity"),
        ({"Holidays": "Calendar,Date\nworks,2027-01-06\n"}, '"works" has holidays, but no row in Shifts'),
        (
            {"Products": "Product,Unit\nframe,kg\n", "Orders": "Order,Product,Quantity (t)\nA,frame,3\n"},
            'measured in "kg", and the heading says t',
        ),
        ({"Log_20270103": "a,b\n"}, r'add "Log_\*" = "skip"'),
    ],
    ids=range(11),
)
def test_what_cannot_be_read_says_what_to_do(folder, tables, words):
    with pytest.raises(InputError, match=words):
        read_valid_problem(folder(**tables), Conventions())


def test_a_calendar_with_only_holidays_is_named(folder):
    problem, _ = read(folder())
    problem.plant.machines[0].calendar = problem.plant.calendars.add(id="works", holidays=["2027-01-06"]).id
    assert 'Calendar "works" has no shifts' in str(taktline.validate(problem)[0])


@pytest.fixture
def mapping(tmp_path):
    (tmp_path / "erp.toml").write_text(MAPPING, "utf-8-sig", newline="\r\n")
    return tmp_path / "erp.toml"


def test_an_export_is_read_unchanged_with_a_mapping(folder, mapping, tmp_path):
    own = {"Aufträge 2027-01-03": "\n".join(map(";".join, OWN_ORDERS)), "Protokoll": "x", **timed("Zeit", "2")}
    (path := folder(**own)).joinpath("Orders.csv").unlink()
    problem, said = read(path, mapping=mapping)
    [order] = problem.orders
    assert (order.quantity, due(problem), dict(order.labels)) == (1200, "2027-01-05T23:00:00Z", {"Text": "blue"})
    assert (order.weight, seconds(problem), said) == (0, 120, [])
    assert due(read(path, mapping=mapping, date_alone="start")[0]) == "2027-01-04T23:00:00Z"

    book = openpyxl.Workbook()
    book.active.title = "Protokoll"
    book.active.append(["anything"])
    sheet = book.create_sheet("Aufträge Montag")
    for row in OWN_ORDERS:
        sheet.append(row)
    book.save(tmp_path / "export.xlsx")
    for source in (tmp_path / "export.xlsx", path / "Aufträge 2027-01-03.csv"):
        assert read_orders(source, "Europe/Berlin", Conventions(mapping=mapping)).synced.orders == [order]


def test_a_mapping_keeps_the_unit_of_a_heading_and_misses_a_column_that_has_gone(folder, mapping):
    lines = (
        'duration_unit = "min"',
        "[columns.Routings]",
        '"Run (s)" = "Unit duration"',
        'Die = "Tools"',
        '"UDF*" = "skip"',
    )
    mapping.write_text("\n".join(lines))
    problem, [warning] = read(folder(**timed("Run (s),UDF 7", "30,x")), mapping=mapping)
    assert (seconds(problem), "Routings.csv: it has no column for Tools" in warning) == (30, True)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_an_empty_workbook_is_refused(tmp_path, suffix):
    (path := tmp_path / f"export.{suffix}").touch()
    with pytest.raises(InputError, match="it is empty"):
        taktline.read_problem(path)


def test_a_workbook_shows_by_its_format_whether_midnight_is_a_date(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Order", "Due"])
    book.active.append(["A", datetime.date(2027, 1, 4)])
    book.active.append(["B", datetime.datetime(2027, 1, 4)])
    book.save(tmp_path / "new.xlsx")
    with pytest.warns(InputWarning, match="row 3, column B .* has a time, and so is read as the start"):
        synced = read_orders(tmp_path / "new.xlsx", "", Conventions(date_alone="end")).synced
    assert [order.due_time.ToDatetime().day for order in synced.orders] == [5, 4]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('dateorder = "dmy"', 'Did you mean "date_order"'),
        ('date_order = "dym"', "erp.toml, date_order: must be one of"),
        ('[sheets]\nA = "Ordres"', 'Did you mean "Orders"'),
        ('[columns.Orders]\nMenge = "Quantiy"', '"Menge": Orders has no column "Quantiy"'),
        ('[columns.Orders]\nAuftr.Nr = "Order"', "A name with a dot"),
        ('[columns.Orders]\ndate_alone = "end"', "above the first"),
        ('[columns]\nMenge = "Quantity"', 'no table "Menge"'),
    ],
)
def test_a_bad_mapping_says_where(mapping, text, words):
    mapping.write_text(text)
    with pytest.raises(InputError, match=words):
        Conventions(mapping=mapping)


@pytest.mark.slow
def test_a_command_warns_on_standard_error(folder, mapping):
    path = folder(**orders("Due", "2027-01-04"))
    done = as_text(command("convert", path, "-o", "-"))
    assert (done.returncode, done.stdout[0], done.stderr.count("warning")) == (0, "{", 1)
    assert done.stderr.startswith(f"warning: {path}/Orders.csv row 2, column D (Due): ")
    mapping.write_text('date_alone = "end"')
    assert b"warning" not in command("convert", path, "-o", "-", f"--mapping={mapping}").stderr
