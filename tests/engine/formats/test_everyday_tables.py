"""People, material, families and units as a planner types them, and as a schedule shows them."""

import csv
from xml.etree import ElementTree

import openpyxl
import pytest

import taktline
from taktline import Conventions, InputError
from taktline.formats import read_new_orders, read_orders, read_quantity, read_valid_problem, write_next_work
from taktline.v1 import DispatchList, Product
from testkit.shop_floor import at, changeover, operation, order, problem, product, schedule, step, stint

TABLES = {
    "settings": "Setting;Value\nStart;4.1.2027 06:00\nJust in time;1 d",
    "machines": "Machine;Changeover table;Setup crew;Batch capacity;Outside\nmixer;paint;set\noven;;;7,5\nplater;;;;x",
    "shifts": "Calendar;Days;From;To;First date;Last date\nearly;Mon-Fri;6:00;14:00\n;;6:00;12:00;9.1.2027;9.1.2027",
    "workers": "Worker;Skills;Calendar\nW1;mix, set;early\nW2;mix",
    "absences": "Worker;From;To\nW1;11.1.2027;16.1.2027",
    "materials": "Material;Stock;Lead time (days)\nresin;12,5;10\npaste",
    "receipts": "Material;Receipt;Date;Qty\nresin;PO-1;6.1.2027 10:00;200",
    "products": "Product;Lot size;Unit;Decimals;Makes\nglue;2,5 kg;kg;2;paste",
    "routings": "Product;Step;Machine;Unit duration;Crew;Option crew;Setup time;Transfer quantity\n"
    "glue;mix;mixer;2 min;mix;;5 min\n;;mixer;1 min;;W1\n;coat;plater;1 min;;;;0,5",
    "bom": "Product;Step;Material;Per unit\nglue;mix;resin;0,8",
    "families": "Family;Attribute: colour\nglue;white\ntar;black",
    "attribute-rules": "Table;Attribute;From;To;Duration\npaint;colour;;white;30 min",
    "orders": "Order;Product;Quantity;After\nA;glue;7,25 KG\nB;glue;3;A",
    "order-operations": "Order;Step;Machine;Fixed duration;Load per unit\nB;bake;oven;1 h;1,5",
    "order-uses": "Order;Step;Material;Per unit\nB;bake;resin;2",
    "progress": "Order;Step;Good\nA;mix;1,5",
}
GLUE = Product(id="glue", unit="kg", decimals=2)


def folder(path, tables=TABLES, **changes):
    for name, text in (tables | {name.replace("_", "-"): text for name, text in changes.items()}).items():
        (path / f"{name}.csv").write_text(text)
    return path


def read(path, **changes):
    return read_valid_problem(folder(path, **changes), Conventions())


def test_people_and_material_as_a_planner_types_them(tmp_path):
    typed = read(tmp_path)
    plant, (mix, coat) = typed.plant, typed.plant.products[0].steps
    assert [(w.id, w.skills, len(w.absences)) for w in plant.workers] == [("W1", ["mix", "set"], 1), ("W2", ["mix"], 0)]
    assert (mix.crew, [option.crew for option in mix.options]) == (["mix"], [[], ["W1"]])
    assert [(m.setup_crew, m.batch_capacity, m.outside) for m in plant.machines] == [
        (["set"], 0, False),
        ([], 7.5, False),
        ([], 0, True),
    ]
    resin = plant.materials[0]
    assert (resin.stock, resin.lead_time.seconds, resin.receipts[0].quantity) == (12.5, 864_000, 200)
    assert (mix.uses[0].per_unit, typed.orders[1].steps[0].uses[0].per_unit, typed.orders[1].after) == (0.8, 2, ["A"])
    assert (plant.calendars[0].shifts[1].last_date, typed.policy.just_in_time.seconds) == ("2027-01-09", 86_400)
    assert (plant.families[1].attributes, plant.changeover_tables[0].attribute_rules[0].to_value) == (
        {"colour": "black"},
        "white",
    )
    assert [each.quantity for each in typed.orders] == [725, 300]
    assert (plant.products[0].lot_policy.lot_size, coat.transfer_quantity, typed.progress[0].good_quantity) == (
        250,
        50,
        150,
    )


@pytest.mark.parametrize("form", ["plant.xlsx", "plant/"])
def test_they_come_back_equal_with_a_live_plants_state(tmp_path, form):
    (tmp_path / "typed").mkdir()
    plant = read(tmp_path / "typed")
    plant.plant.products[0].decimals, plant.orders[0].quantity = 3, 1125
    plant.plant.materials[0].adjustment = -1 / 3
    plant.plant.materials[0].count.time.CopyFrom(plant.start_time)
    plant.plant.workers[1].removed = True
    plant.plant.materials[0].receipts[0].quantity = 0
    plant.plant.families[1].attributes.update({"colour": "White", "Colour": "=1", "note": ""})
    plant.orders[0].former_steps.append(plant.orders[1].steps[0])
    plant.policy.just_in_time.Clear()
    taktline.write_problem(plant, f"{tmp_path}/{form}")
    assert taktline.read_problem(tmp_path / form) == plant


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"orders": TABLES["orders"] + "\nC;glue;5 m"}, "orders.csv row 4, column C", '"glue" is measured in "kg"'),
        ({"orders": TABLES["orders"] + "\nC;glue;0,125"}, "orders.csv row 4, column C", "in steps of 0.01 kg"),
        ({"products": "Product;Lot size\nglue;2,5"}, "products.csv row 2, column B", "needs a Unit or Decimals"),
        ({"families": "Family;colour\nglue;white"}, "families.csv row 1, column B", 'call it "Attribute: colour"'),
        ({"families": "Family;Attribute: Colour\nglue;white"}, "rules.csv row 2, column B", 'spelt "Colour" elsewhere'),
        ({"families": "Family;Attribute: colour\nglue;White"}, "rules.csv row 2, column D", 'spelt "White" elsewhere'),
        ({"families": "Family;Attribute: colour\nglue;white\nglue;red"}, "families.csv row 3, column A", "is taken"),
        (
            {"bom": "Product;Step;Material;Per unit\nglue;stir;resin;1"},
            "bom.csv row 2, column B",
            'there is no step "stir"',
        ),
        (
            {"bom": "Product;Step;Material;Per unit\nglue;mix;resn;1"},
            "bom.csv row 2, column C",
            'Did you mean "resin"?',
        ),
        ({"bom": "Product;Step;Material;Per unit\nglue;mix;resin;"}, "bom.csv row 2, column D", "needs a number"),
        ({"absences": "Worker;From;To\nW1;11.1.2027;11.1.2027"}, "absences.csv row 2, column C", "the day after"),
        ({"orders": TABLES["orders"] + "\nC;Glue;5 kg"}, "orders.csv row 4, column C", 'Did you mean "glue"?'),
        ({"workers": "Worker;Skills\nW1;set"}, "routings.csv row 2, column E", 'needs the skill "mix"'),
        ({"routings": TABLES["routings"].replace(";;W1", ";W1")}, "routings.csv row 3, column E", "use Option crew"),
    ],
)
def test_a_slip_is_refused_at_its_cell(tmp_path, changes, place, words):
    with pytest.raises(InputError) as error:
        read(tmp_path, **changes)
    assert place in error.value.faults[0].place
    assert words in error.value.faults[0].cause


@pytest.mark.parametrize(("text", "count"), [("2.5 kg", 250), ("2,5kg", 250), ("3", 300), ("1 200,5 Kg", 120_050)])
def test_a_quantity_is_in_its_products_unit(text, count):
    assert read_quantity(text, GLUE) == count


def test_an_export_takes_its_units_from_the_live_plant(tmp_path):
    export = folder(tmp_path, {name: TABLES[name] for name in ("orders", "order-operations", "order-uses", "progress")})
    synced, _, left_out = read_orders(export, "", Conventions(), [GLUE])
    assert ([each.quantity for each in synced.orders], synced.progress[0].good_quantity) == ([725, 300], 150)
    assert (synced.orders[1].steps[0].uses[0].material, left_out) == ("resin", [])
    assert read_new_orders(export / "orders.csv", "", Conventions(), [GLUE])[0][0].quantity == 725


def test_a_hidden_sheet_of_materials_with_headings_of_its_own_is_left_alone(tmp_path):
    plant = problem([product("bar", step("cut", "saw", 1))], [order("A", "bar")])
    taktline.write_problem(plant, tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plant.xlsx")
    book["Materials"]["C1"], book["Materials"]["A2"], book["Materials"].sheet_state = "Price", "steel", "hidden"
    book.save(tmp_path / "plant.xlsx")
    assert taktline.read_problem(tmp_path / "plant.xlsx") == plant


def written(path):
    """W2 takes A over from W1. A and B are then one load, and overlap at the plater. Resin is short."""
    route = step("mix", "mixer", 60), step("bake", "oven", 60), step("coat", "plater", 60)
    orders = [order("A", "glue", 250, labels={"customer": "Acme"}), order("B", "glue", 100)]
    machines = {"oven": {"batchCapacity": 9}, "plater": {"outside": True}}
    plant = problem([product("glue", *route, unit="kg", decimals=2)], orders, machines=machines)
    plan = schedule(
        changeover("glue", "mixer", 0, 10, crew=[stint("W2", "set", 0, 10)]),
        operation(
            "A", "mix", "mixer", 10, 70, quantity=250, crew=[stint("W1", "mix", 10, 30), stint("W2", "mix", 30, 70)]
        ),
        *(operation(name, "bake", "oven", 70, 130) for name in "AB"),
        operation("A", "coat", "plater", 130, 190),
        operation("B", "coat", "plater", 160, 220),
    )
    plan.shortages.add(material="resin", quantity=0.5).needed_time.FromJsonString(at(10))
    taktline.write_schedule(plant, plan, path)
    return path


def test_a_schedules_table_has_crews_and_units(tmp_path):
    with written(tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["Quantity"], row["Crew"]) for row in rows[:2]] == [("", "W2"), ("2.5 kg", "W1, W2")]


def test_so_has_a_list_of_next_work(tmp_path):
    mixing = operation("A", "mix", "mixer", 0, 9, quantity=250, crew=[stint("W1", "mix", 0, 9)])
    own = DispatchList(worker="W1", operations=[mixing], orders=[{"id": "A", "product": "glue"}], products=[GLUE])
    write_next_work([own], "", tmp_path / "next.csv")
    (row,) = csv.DictReader((tmp_path / "next.csv").read_text("utf-8-sig").splitlines())
    assert (row["Quantity"], row["Crew"]) == ("2.5 kg", "W1")


def test_its_workbook_lists_each_workers_stints_and_the_shortages(tmp_path):
    book = openpyxl.load_workbook(written(tmp_path / "plan.xlsx"))
    _, *stints = book["People"].values
    assert [(row[0], row[1], f"{row[2]:%H:%M}", row[5], row[-1]) for row in stints] == [
        ("W1", "mix", "06:10", "operation", "Acme"),
        ("W2", "set", "06:00", "changeover", None),
        ("W2", "mix", "06:30", "operation", "Acme"),
    ]
    assert [row[:2] for row in book["Shortages"].values] == [("Material", "Quantity"), ("resin", 0.5)]


def test_its_chart_hides_no_lot_behind_another(tmp_path):
    chart = ElementTree.parse(written(tmp_path / "plan.svg")).getroot()
    tops = [int(bar.get("y")) for bar in chart.findall("{*}rect[@class='op']")]
    assert [top - tops[0] for top in tops] == [0, 22, 44, 66, 88]
    texts = list(chart.itertext())
    assert any(text.startswith("A (customer: Acme), lot 1, mix, by W1, W2:") for text in texts)
    assert "Shortage: 0.5 of resin, needed Mon 2027-01-04 06:10" in texts
