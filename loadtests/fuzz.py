"""Feeds a parser with mutated input, guided by coverage. Anything but an InputError is a finding, and so is a hang.

Needs `pip install atheris`. Usage: python -m loadtests.fuzz TARGET [SECONDS]
"""

import io
import json
import sys
import tempfile
import traceback
import warnings
import zipfile
from functools import partial
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["taktline", "taktline_service"], enable_loader_override=False):
    import taktline
    from taktline import Conventions, InputError
    from taktline.formats import json_line, read_valid_problem
    from taktline_service.api.frames import framed, only_message
    from taktline_service.api.statuses import RefusalError
    from taktline_service.kafka.records import read_event, read_mapped
    from taktline_service.messages.mapping_files import read_mapping

from testkit.cases import EVERYDAY, RULES
from testkit.service.shop import down, placed, shop

ROOT = Path(__file__).parents[1]
MAPPINGS = ROOT / "examples" / "mappings"
FOLDER = Path(tempfile.mkdtemp(prefix="taktline-fuzz-"))
NEXT = b"\n====\n"
"""Stands between the files of one input."""
HANG_SECONDS = 10
OWN_NAMES = b"""date_order = "dmy"
[sheets]
"Jobs *" = "Orders"
[columns.Orders]
No = "Order"
Wanted = "Due (dd/mm/yyyy, end of day)"
Who = "Label: Customer"
"""
DOUBTFUL = (
    b"routings\nProduct,Step,Sequence,Machine,Time per unit (mm:ss)\na,10,2,m,1:30\n,5,1,m,\n",
    b"shifts\nCalendar;Days;From (h);To\nc;Mon-Fri;7,25;16:59:59\n",
    b"orders\nOrder,Product,Qty,Due (end of day)\nA,a,1.5,31 Dec 2027\nB,a,1,9999-12-31\n",
)
ROW = {"id": 7, "product": "pan", "quantity": 1, "due_at": 1799074800000000, "status": "open"}
MESSAGES = (
    (MAPPINGS / "work-order.json").read_bytes(),
    json.dumps({"payload": {"op": "c", "after": ROW, "source": {"ts_ms": 1799049900000}}}).encode(),
)


def saved(name, data):
    (FOLDER / name).write_bytes(data)
    return FOLDER / name


def problems():
    return [taktline.read_problem(path) for folder in (EVERYDAY, RULES) for path in sorted(folder.glob("*.json"))]


def tables(data):
    (folder := FOLDER / "tables").mkdir(exist_ok=True)
    for old in folder.iterdir():
        old.unlink()
    for name, _, text in (part.partition(b"\n") for part in data.split(NEXT)):
        if name.replace(b"-", b"").isalpha() and len(name) < 50:
            (folder / f"{name.decode()}.csv").write_bytes(text)
    read_valid_problem(folder, Conventions())


def table_seeds():
    yield NEXT.join(DOUBTFUL)
    for problem in problems():
        taktline.write_problem(problem, f"{FOLDER}/seed/")
        files = (path for path in (FOLDER / "seed").iterdir() if path.read_bytes().count(b"\n") > 1)
        yield NEXT.join(path.stem.encode() + b"\n" + path.read_bytes() for path in files)


def workbook(data):
    """The parts are mutated, and not their packed bytes, of which nearly every change would fail a checksum."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as files:
        for name, _, text in (part.partition(b"\n") for part in data.split(NEXT)):
            files.writestr(name[:100].replace(b"\0", b"").decode(errors="replace") or "part", text)
    taktline.read_problem(saved("book.xlsx", packed.getvalue()))


def workbook_seeds():
    for path in (ROOT / "tests" / "engine" / "formats" / "fixtures").iterdir():
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as files:
                names = (name for name in files.namelist() if not name.endswith(".png") and "theme" not in name)
                yield NEXT.join(name.encode() + b"\n" + files.read(name) for name in names)


def table_mapping(data):
    conventions = Conventions(mapping=saved("own.toml", data))
    (folder := FOLDER / "export").mkdir(exist_ok=True)
    (folder / "Jobs 1.csv").write_text("No;Wanted;Who\nA;04/01/2027;Acme\n")
    taktline.read_problem(folder, conventions)


def message_mapping(data):
    mapping = read_mapping(saved("own.toml", data))
    for message in MESSAGES:
        try:
            mapping.applied(json.loads(message))
        except InputError as error:
            str(error)


def mapped_message(mappings, data):
    read_mapped(data, mappings[b"doctype" in data])


def record(data):
    value, _, header = data.partition(NEXT)
    read_event(b"shop", value, headers=[("ce_id", header), ("ce_source", header), ("ce_time", header)])


def record_seeds():
    for event in (placed("a", "08:10", "C"), down("b", "08:30", "09:00")):
        text = json_line(event).encode()
        yield from (text, event.SerializeToString(), b"\0\0\0\1\x2a\0" + event.SerializeToString())
        yield b'{"specversion": "1.0", "id": "1", "source": "/a", "data": %s}' % text
    yield b'{"specversion": "1.0", "id": "1", "time": "2027-01-04T08:00:00Z", "data_base64": "eyJ0aWNrIjp7fX0="}'
    yield b'{"tick": {}}' + NEXT + b"2027-01-04T08:00:00Z"


TARGETS = {
    "tables": (tables, table_seeds),
    "workbook": (workbook, workbook_seeds),
    "table-mapping": (table_mapping, lambda: [OWN_NAMES]),
    "job-shop": (
        lambda data: taktline.read_problem(saved("shop.txt", data)),
        lambda: [b"+++\na\n1 2\n0 3 1 4\n+++", b"1 2 7\nTimes\n3 4\nMachines\n1 2", b"1 3 1.5\n2 2 1 5 3 4 1 2 7"],
    ),
    "json": (
        lambda data: read_valid_problem(saved("problem.json", data), Conventions()),
        lambda: [json_line(problem).encode() for problem in (shop(), *problems())],
    ),
    "message-mapping": (message_mapping, lambda: [path.read_bytes() for path in MAPPINGS.glob("*.toml")]),
    "mapped-message": (
        partial(mapped_message, [read_mapping(MAPPINGS / f"{name}.toml") for name in ("debezium", "erpnext")]),
        lambda: MESSAGES,
    ),
    "record": (record, record_seeds),
    "frames": (lambda data: only_message(data, 10_000), lambda: [framed(b"{}"), framed(b"\x1f\x8b\x08", 1)]),
}


def main(target, seconds="180"):
    parse, seeds = TARGETS[target]
    warnings.simplefilter("ignore")
    (corpus := FOLDER / "corpus").mkdir()
    for number, seed in enumerate(seeds()):
        (corpus / str(number)).write_bytes(seed)
    found = set()

    def attempt(data):
        try:
            parse(data)
        except (InputError, RefusalError) as error:
            str(error)
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # a panic in a library of Rust is no Exception
            last = traceback.extract_tb(error.__traceback__)[-1]
            if (where := (type(error), last.filename, last.lineno)) not in found:
                found.add(where)
                print("FINDING", saved(f"finding-{len(found)}", data), flush=True)
                traceback.print_exception(error, limit=-4, file=sys.stdout)

    limits = f"-max_total_time={seconds}", f"-timeout={HANG_SECONDS}", f"-artifact_prefix={FOLDER}/"
    atheris.Setup([sys.argv[0], str(corpus), *limits, "-verbosity=0", "-print_final_stats=1"], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
