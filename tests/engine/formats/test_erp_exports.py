import json

import openpyxl
import pytest

import taktline
from taktline import Conventions, Fault, InputError
from taktline.formats import parse_json, read_new_orders, read_orders
from taktline.v1 import OrdersSynced
from testkit.service.shop import shop

TABLES = {
    "Orders": [
        ["Order no", "Item", "Qty", "Due", "Label: Customer", "Cancelled"],
        ["W1", "pan", 100, "05.01.2027 14:00", "Acme, Inc.", None],
        ["W2", "special", 5, None, None, "x"],
    ],
    "Work order operations": [
        ["Order", "Operation", "Machine", "Time per unit (min)"],
        ["W2", 10, "press", 3],
        [None, None, "oven", 4],
        ["W2", 20, "oven", 6],
    ],
    "Progress": [
        ["Order", "Operation", "Machine", "Good", "Scrap", "Started", "Ended", "Done", "Remaining (h)"],
        ["W1", "press", "press", 98, 2, "04.01.2027 06:00", "04.01.2027 07:00", "yes", None],
        ["W1", "oven", None, 0, None, None, None, None, 2],
        ["Total", None, None, 98, 2, None, None, None, None],
    ],
}
SYNCED = {
    "orders": [
        {
            "id": "W1",
            "product": "pan",
            "quantity": 100,
            "dueTime": "2027-01-05T13:00:00Z",
            "labels": {"Customer": "Acme, Inc."},
        },
        {
            "id": "W2",
            "product": "special",
            "quantity": 5,
            "steps": [
                {
                    "id": "10",
                    "options": [
                        {"machine": "press", "unitDuration": "180s"},
                        {"machine": "oven", "unitDuration": "240s"},
                    ],
                },
                {"id": "20", "options": [{"machine": "oven", "unitDuration": "360s"}]},
            ],
            "cancelled": True,
        },
    ],
    "progress": [
        {
            "order": "W1",
            "step": "press",
            "machine": "press",
            "goodQuantity": 98,
            "scrapQuantity": 2,
            "startTime": "2027-01-04T05:00:00Z",
            "endTime": "2027-01-04T06:00:00Z",
            "finished": True,
        },
        {"order": "W1", "step": "oven", "goodQuantity": 0, "remainingDuration": "7200s"},
    ],
}
EXPECTED = parse_json(json.dumps(SYNCED), OrdersSynced)


def read(path):
    return read_orders(path, "Europe/Berlin", Conventions())


def add_sheets(path, tables, state="visible"):
    book = openpyxl.load_workbook(path) if path.exists() else openpyxl.Workbook()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = state
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def add_files(folder, tables, suffix=".csv"):
    for name, rows in tables.items():
        lines = (";".join("" if cell is None else str(cell) for cell in row) for row in rows)
        (folder / f"{name}{suffix}").write_text("\n".join(lines))
    return folder


def test_an_export_reads_the_same_in_every_form(tmp_path):
    (tmp_path / "export.json").write_text(json.dumps(SYNCED))
    for path in (add_files(tmp_path, TABLES), add_sheets(tmp_path / "export.xlsx", TABLES), tmp_path / "export.json"):
        export = read(path)
        assert (export.synced, export.left_out) == (EXPECTED, [])


def test_a_lone_table_of_any_name_is_the_orders(tmp_path):
    lone = {"ZPP_0042": TABLES["Orders"][:2]}
    for path in (add_files(tmp_path, lone) / "ZPP_0042.csv", add_sheets(tmp_path / "export.xlsx", lone)):
        assert read(path).synced == OrdersSynced(orders=EXPECTED.orders[:1])


@pytest.mark.parametrize(
    ("name", "left_out"),
    [
        ("plant.xlsx", ["Settings", "Products", "Routings", "Machines"]),
        ("plant.json", ["plant", "startTime", "policy"]),
    ],
)
def test_of_a_whole_problem_the_rest_is_named_and_its_time_zone_holds(tmp_path, name, left_out):
    problem = shop()
    problem.plant.time_zone = "Asia/Tokyo"
    problem.progress.add(order="A", step="press")
    taktline.write_problem(problem, tmp_path / name)
    export = read(tmp_path / name)
    assert export.synced == OrdersSynced(orders=problem.orders, progress=problem.progress)
    assert export.left_out == left_out


@pytest.mark.parametrize(
    ("field", "cell"),
    [
        ("orders[1].product", 'sheet "Orders" row 3, column B (Item)'),
        ("orders[1].steps[0].options[1].machine", 'sheet "Work order operations" row 3, column C (Machine)'),
        ("progress[1].step", 'sheet "Progress" row 3, column B (Operation)'),
    ],
)
def test_the_plants_refusal_is_placed_at_its_cell(tmp_path, field, cell):
    export = read(path := add_sheets(tmp_path / "export.xlsx", TABLES))
    assert export.placed(Fault(field, "wrong")) == Fault(f"{path}, {cell}", "wrong")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"Orders": []}, "it has no table of Orders"),
        ({"Work order operations": []}, "operations.csv: it is empty, as a failed export leaves it"),
        ({"Progres report": TABLES["Progress"]}, 'no such table. Did you mean "Progress"'),
        ({"Order steps": TABLES["Work order operations"]}, "own steps go in a table called Order operations"),
        ({"Work order operations": [["Order", "Step"], ["W3", 10]]}, r'row 2, column A \(Order\): .*no order "W3"'),
        ({"Progress": [["Order", "Step", "Quantity"]]}, 'row 1, column C: Progress has no column "Quantity"'),
        ({"Progress": [["Order", "Good"], ["W1", "most"]]}, r"row 2, column B \(Good\): expected a number"),
        ({"Orders": [["Order", "Customer"]]}, 'call it "Label: Customer"'),
        ({"Orders": [["Order", "Label: PO", "label:PO"]]}, "column C: this is the second column for Label: PO"),
        ({"Settings": [["Time zone", "Mars"]]}, r'row 1, column B \(Time zone\): there is no time zone "Mars"'),
        ({"Earlier runs": [["Order", "Step"], ["W1", "pack"]]}, "Progress has no row for this lot and step"),
    ],
)
def test_what_would_be_lost_is_refused(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        read(add_files(tmp_path, TABLES | tables))


def test_new_orders_bring_their_operations_from_a_workbook_with_other_sheets(tmp_path):
    path = add_sheets(tmp_path / "new.xlsx", TABLES | {"Pivot": [["Week", "Sum"]], "Operations": [["Team", "Phone"]]})
    assert read_new_orders(path, "Europe/Berlin", Conventions())[0] == list(EXPECTED.orders)


@pytest.mark.parametrize(("rows", "reports"), [([["Order", "Called back"], ["A", "yes"]], 0), (TABLES["Progress"], 2)])
def test_a_hidden_sheet_or_text_file_called_progress_is_read_only_if_it_is_that_table(tmp_path, rows, reports):
    taktline.write_problem(shop(), tmp_path)
    (tmp_path / "progress.csv").unlink()
    assert len(taktline.read_problem(add_files(tmp_path, {"progress": rows}, ".txt")).progress) == reports
    path = add_sheets(tmp_path / "export.xlsx", {"Orders": TABLES["Orders"]})
    assert len(read(add_sheets(path, {"Progress": rows}, "hidden")).synced.progress) == reports


def test_a_workbook_of_progress_in_a_folder_is_not_missed(tmp_path):
    add_files(tmp_path, {"Orders": TABLES["Orders"]})
    add_sheets(tmp_path / "project progress.xlsx", {"Plan": [["Task", "Owner"]]})
    assert len(read(tmp_path).synced.orders) == 2
    add_sheets(tmp_path / "progress.xlsx", {"Sheet1": TABLES["Progress"]})
    with pytest.raises(InputError, match=r"/progress\.xlsx: the tables in a folder are CSV"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ('["a"]', "expected an object such as"),
        ('{"po": 7}', 'expected text in quotes for "po", found 7'),
        ('{"po": "7", "po": "8"}', '"po" is given twice'),
    ],
)
def test_wrong_labels_in_json_are_explained(labels, message):
    with pytest.raises(InputError, match=rf"orders\[0\]\.labels: {message}"):
        parse_json(f'{{"orders": [{{"labels": {labels}}}]}}', OrdersSynced)
