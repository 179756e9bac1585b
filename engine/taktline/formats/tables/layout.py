"""Which tables a problem has, and their columns. Reading, writing and the template all go by this."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from taktline.formats.tables.texts import cell_of
from taktline.v1 import Family, Order, Problem

_QUANTITIES = {
    "LotPolicy.above_quantity",
    "LotPolicy.lot_size",
    "LotPolicy.min_lot_size",
    "LotSize.quantity",
    "OperationReport.good_quantity",
    "OperationReport.quantity",
    "OperationReport.scrap_quantity",
    "Order.quantity",
    "Run.good_quantity",
    "Step.max_run",
    "Step.transfer_quantity",
}
_ENDS = {"Order.due_time", "Downtime.end_time", "Outage.end_time", "Absence.end_time"}


def folded(name: str) -> str:
    """So that neither case, nor spacing, nor the spelling of "centre" matters."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold()).replace("center", "centre")


@dataclass(frozen=True, eq=False)
class Column:
    """`level` counts the lists from the problem down to the message that has the field, which `path` leads to."""

    names: tuple[str, ...]  # its heading, and other words for it
    level: int
    path: tuple[str, ...]
    field: FieldDescriptor
    is_rare: bool = False
    label: str | None = None
    """Which of an order's labels or a family's attributes it holds, if any."""

    @cached_property
    def free_word(self) -> str | None:
        """The kind of word in its cells, if no table lists those words, so that a misspelt one would be a new one."""
        if self.field.name.endswith("family") or self.field.full_name == "taktline.v1.Family.id":
            return "family"
        if self.path in (("attributes",), ("from_value",), ("to_value",)):
            return "value"
        return "attribute" if self.path == ("attribute",) else None

    @cached_property
    def is_needed(self) -> bool:
        """Whether a row that left it empty would have no effect, so that even a 0 is written."""
        return self.field.full_name in ("taktline.v1.MaterialUse.per_unit", "taktline.v1.Receipt.quantity")

    @cached_property
    def is_a_clock(self) -> bool:
        return self.field.full_name in ("taktline.v1.Shift.start", "taktline.v1.Shift.end")

    @cached_property
    def is_an_end(self) -> bool:
        """Whether people who give a date alone mostly mean all of that day."""
        return self.field.full_name.removeprefix("taktline.v1.") in _ENDS

    @cached_property
    def is_of_a_product(self) -> bool:
        """Whether it is a quantity in the unit of the row's product."""
        return self.field.full_name.removeprefix("taktline.v1.") in _QUANTITIES


@dataclass(frozen=True, eq=False)
class Table:
    """Each row is an item of the last of its `lists`. The items above that are found by their `keys`.

    Each line of `spec` is a heading with its other names, a level, and a field. The columns of `rare_spec` hold a
    live plant's state: they are written only if they are used, and known only by the names given.
    """

    names: tuple[str, ...]
    lists: tuple[str, ...]
    spec: str
    keys: tuple[str, ...] = ("id",)
    implied_levels: tuple[int, ...] = ()
    """Those above whose items are made when they are first named."""
    is_rare: bool = False
    rare_spec: str = ""
    needs_headings: bool = False
    """Whether a hidden sheet or .txt file of its name is read only with its headings, as it may be older than it."""

    @cached_property
    def columns(self) -> list[Column]:
        owners: list[Descriptor] = [Problem.DESCRIPTOR]
        for path in self.lists:
            owners.append(_field(owners[-1], path).message_type or owners[-1])
        columns = []
        for spec, is_rare in ((self.spec, False), (self.rare_spec, True)):
            for line in spec.strip().splitlines():
                names, digit, path = line.strip().rsplit(maxsplit=2)
                level, parts = int(digit), tuple(path.split("."))
                is_an_owners_id = parts[-1] == "id" and level < len(self.lists)
                others = () if is_rare or is_an_owners_id else parts[-1:]
                columns.append(Column((*names.split("/"), *others), level, parts, _field(owners[level], path), is_rare))
        return columns

    @property
    def has_routes(self) -> bool:
        """Whether each row is one way to do a step."""
        return self.lists[-1:] == ("options",)

    @cached_property
    def needed(self) -> list[Column]:
        return [column for column in self.columns if column.is_needed]

    @cached_property
    def by_heading(self) -> dict[str, Column]:
        return {folded(name): column for column in reversed(self.columns) for name in column.names}


def _field(message: Descriptor, path: str) -> FieldDescriptor:
    first, _, rest = path.partition(".")
    field = message.fields_by_name[first]
    return _field(field.message_type, rest) if rest and field.message_type else field


def label_column(label: str) -> Column:
    """Orders have a column for each label."""
    heading = f"Label: {cell_of(label)}"
    return Column((heading,), 1, ("labels",), _field(Order.DESCRIPTOR, "labels.value"), label=label)


def attribute_column(attribute: str) -> Column:
    """Families have a column for each attribute."""
    heading = f"Attribute: {cell_of(attribute)}"
    return Column((heading,), 1, ("attributes",), _field(Family.DESCRIPTOR, "attributes.value"), label=attribute)


SEQUENCE = Column(("Sequence", "Seq", "Sequence number"), 2, ("sequence",), _field(Order.DESCRIPTOR, "weight"))
"""It only orders the steps of a route, and so borrows a field of its kind, a number."""

_ORDER = "Order/Order id/Order no/Order number"
_STEP = "Step/Step id/Operation"
_OPERATION = f"{_ORDER} 1 order\nLot 1 lot\n{_STEP} 1 step"
_ROUTE = f"""{_STEP} 2 id
    Work centre 3 work_center
    Machine 3 machine
    Unit duration/Time per unit 3 unit_duration
    Fixed duration/Time per lot 3 fixed_duration
    After 2 after
    Family 2 family
    Tools/Tool 2 tools
    Min wait 2 min_wait
    Max wait 2 max_wait
    Uninterruptible 2 uninterruptible
    Max run 2 max_run
    Part 2 part
    Feeder 2 feeder
    Crew/Skill/Skills 2 crew
    Option crew 3 crew
    Setup duration/Setup time 3 setup_duration
    Load per unit 2 load_per_unit
    Transfer quantity 2 transfer_quantity
    """
_USE = f"{_STEP} 2 id\nMaterial/Component 3 material\nPer unit/Quantity per unit 3 per_unit"
_REMOVED = "Removed 1 removed"

SETTINGS = Table(
    ("Settings",),
    (),
    """
    Plant/Plant id 0 plant.id
    Time zone 0 plant.time_zone
    Start time/Start 0 start_time
    Makespan 0 objective.makespan
    Max lateness 0 objective.max_lateness
    Tardiness 0 objective.tardiness
    Unit tardiness 0 objective.unit_tardiness
    Late orders 0 objective.late_orders
    Flow time 0 objective.flow_time
    Setup time 0 objective.setup_time
    Processing time 0 objective.processing_time
    Start shift 0 objective.start_shift
    Machine changes 0 objective.machine_changes
    Frozen horizon 0 policy.frozen_horizon
    Restart on breakdown 0 policy.restart_on_breakdown
    Reports progress 0 policy.reports_progress
    Breakdown estimate 0 policy.breakdown_estimate
    Max time jump 0 policy.max_time_jump
    Remake scrap 0 policy.remake_scrap
    Just in time 0 policy.just_in_time
    Calm 0 policy.calm
    Slack 0 policy.slack
    """,
    rare_spec="Record time 0 record_time\nOpening time/Time 0 opening.time",
)
ORDERS = Table(
    ("Orders",),
    ("orders",),
    f"""
    {_ORDER} 1 id
    Product/Product id/Item 1 product
    Quantity/Qty 1 quantity
    Release time/Release/Release date 1 release_time
    Due time/Due/Due date 1 due_time
    Weight 1 weight
    Rush 1 rush
    Held/On hold 1 held
    Cancelled/Canceled 1 cancelled
    After 1 after
    """,
    rare_spec="Last dropped lot 1 last_dropped_lot",
)
ORDER_OPERATIONS = Table(
    ("Order operations", "Operations"),  # a name that ends in "steps" is one for the routings
    ("orders", "steps", "options"),
    f"{_ORDER} 1 id\n{_ROUTE}",
    implied_levels=(2,),
    needs_headings=True,
)
ORDER_USES = Table(
    ("Order uses", "Order materials"), ("orders", "steps", "uses"), f"{_ORDER} 1 id\n{_USE}", needs_headings=True
)
PROGRESS = Table(
    ("Progress",),
    ("progress",),
    f"""
    {_OPERATION}
    Machine 1 machine
    Channel 1 channel
    Good 1 good_quantity
    Scrap 1 scrap_quantity
    Started/Start 1 start_time
    Ended/End 1 end_time
    Finished/Done 1 finished
    Paused 1 paused
    Remaining 1 remaining_duration
    Correction 1 correction
    """,
    keys=("order", "lot", "step"),
    rare_spec="Operation quantity 1 quantity\nAssumed 1 assumed",  # a plain "Quantity" might mean the good ones
    needs_headings=True,
)
WORK_CENTERS = Table(
    ("Work centres",),
    ("plant.work_centers",),
    """
    Work centre 1 id
    Buffer capacity 1 buffer_capacity
    Feeder space 1 feeder_space
    """,
)
PRODUCTS = Table(
    ("Products",),
    ("plant.products",),
    """
    Product/Product id/Item 1 id
    Lot size 1 lot_policy.lot_size
    Lot count 1 lot_policy.lot_count
    Min lot size 1 lot_policy.min_lot_size
    Above quantity 1 lot_policy.above_quantity
    Unit 1 unit
    Decimals 1 decimals
    Makes 1 makes
    """,
    rare_spec=_REMOVED,
)
FAMILIES = Table(("Families", "Family"), ("plant.families",), "Family 1 id", needs_headings=True)
TABLES = (
    SETTINGS,
    ORDERS,
    ORDER_OPERATIONS,
    ORDER_USES,
    PROGRESS,
    PRODUCTS,
    Table(
        ("Routings", "Routes", "Steps"),
        ("plant.products", "steps", "options"),
        f"Product/Product id/Item 1 id\n{_ROUTE}",
        implied_levels=(1, 2),
    ),
    Table(
        ("Uses", "Bill of materials", "BOM"),
        ("plant.products", "steps", "uses"),
        f"Product/Product id/Item 1 id\n{_USE}",
        needs_headings=True,
    ),
    Table(
        ("Machines",),
        ("plant.machines",),
        """
        Machine/Machine id 1 id
        Work centre 1 work_center
        Calendar 1 calendar
        Changeover table 1 changeover_table
        Initial family 1 initial_family
        Speed 1 speed
        Channels 1 channels
        Carousel 1 carousel
        Pace percent/Pace 1 pace_percent
        Setup crew 1 setup_crew
        Batch capacity 1 batch_capacity
        Outside 1 outside
        """,
        rare_spec=_REMOVED,
    ),
    WORK_CENTERS,
    Table(
        ("Workers", "People"),
        ("plant.workers",),
        "Worker/Worker id 1 id\nSkills/Skill 1 skills\nCalendar 1 calendar",
        rare_spec=_REMOVED,
        needs_headings=True,
    ),
    Table(
        ("Absences",),
        ("plant.workers", "absences"),
        """
        Worker/Worker id 1 id
        Start time/Start/From 2 start_time
        End time/End/To 2 end_time
        Open ended 2 open_ended
        """,
        needs_headings=True,
    ),
    Table(
        ("Materials",),
        ("plant.materials",),
        "Material/Material id 1 id\nStock/On hand 1 stock\nLead time 1 lead_time",
        rare_spec="Count time 1 count.time\nCounted stock 1 count.stock\nAdjustment 1 adjustment",
        needs_headings=True,
    ),
    Table(
        ("Receipts",),
        ("plant.materials", "receipts"),
        """
        Material/Material id 1 id
        Receipt/Receipt id 2 id
        Time/Date/Expected 2 time
        Quantity/Qty 2 quantity
        """,
        needs_headings=True,
    ),
    Table(
        ("Shifts",),
        ("plant.calendars", "shifts"),
        """
        Calendar 1 id
        Days 2 days
        Start/From 2 start
        End/To 2 end
        First date 2 first_date
        Last date 2 last_date
        """,
        implied_levels=(1,),
    ),
    Table(
        ("Holidays",),
        ("plant.calendars", "holidays"),
        """
        Calendar 1 id
        Date/Holiday 1 holidays
        """,
    ),
    Table(
        ("Downtimes", "Maintenance"),
        ("plant.machines", "downtimes"),
        """
        Machine 1 id
        Start time/Start/From 2 start_time
        End time/End/To 2 end_time
        Downtime 2 id
        Open ended 2 open_ended
        """,
    ),
    Table(
        ("Changeover tables",),
        ("plant.changeover_tables",),
        """
        Changeover table/Table 1 id
        Default duration 1 default_duration
        Initial duration 1 initial_duration
        Renewal duration 1 renewal_duration
        Side by side 1 side_by_side
        """,
    ),
    Table(
        ("Changeovers",),
        ("plant.changeover_tables", "rules"),
        """
        Changeover table/Table 1 id
        From family/From 2 from_family
        To family/To 2 to_family
        Duration 2 duration
        """,
        implied_levels=(1,),
    ),
    FAMILIES,
    Table(
        ("Attribute rules",),
        ("plant.changeover_tables", "attribute_rules"),
        """
        Changeover table/Table 1 id
        Attribute 2 attribute
        From value/From 2 from_value
        To value/To 2 to_value
        Duration 2 duration
        """,
        implied_levels=(1,),
        needs_headings=True,
    ),
    Table(
        ("Tools",),
        ("plant.tools",),
        """
        Tool 1 id
        Count/Copies 1 count
        Mount duration 1 mount_duration
        Unmount duration 1 unmount_duration
        """,
        rare_spec=_REMOVED,
    ),
    Table(
        ("Transports",),
        ("plant.transports",),
        """
        From work centre/From 1 from_work_center
        To work centre/To 1 to_work_center
        Duration 1 duration
        """,
    ),
    Table(("Lines",), ("plant.lines",), "Line 1 id\nStages 1 stages"),
    Table(("Feeders",), ("plant.feeders",), "Feeder 1 id\nSpace 1 space\nCount 1 count"),
    Table(
        ("Tool outages",),
        ("plant.tools", "outages"),
        """
        Tool 1 id
        Copy 2 copy
        Start time/Start/From 2 start_time
        End time/End/To 2 end_time
        Open ended 2 open_ended
        """,
    ),
    Table(
        ("Opening channels",),
        ("opening.channels",),
        """
        Machine 1 machine
        Channel 1 channel
        Family 1 family
        Run 1 run
        Changed over 1 changed_over
        """,
        keys=("machine", "channel"),
        is_rare=True,
    ),
    Table(
        ("Opening tools",),
        ("opening.channels", "tools"),
        "Machine 1 machine\nChannel 1 channel\nTool 2 tool\nCopy 2 copy",
        keys=("machine", "channel"),
        is_rare=True,
    ),
    Table(("Opening stocks",), ("opening.stocks",), "Part 1 part\nQuantity 1 quantity", is_rare=True),
    Table(
        ("Lots",),
        ("lots",),
        f"{_ORDER} 1 order\nLot 1 lot\nQuantity/Qty 1 quantity",
        is_rare=True,
        needs_headings=True,
    ),
    Table(
        ("Pins",),
        ("pins",),
        f"{_OPERATION}\nMachine 1 machine\nStart time/Start 1 start_time",
        is_rare=True,
        needs_headings=True,
    ),
    Table(
        ("Earlier runs",),
        ("progress", "earlier_runs"),
        f"""
        {_OPERATION}
        Machine 2 machine
        Channel 2 channel
        Started/Start 2 start_time
        Ended/End 2 end_time
        Good 2 good_quantity
        """,
        keys=PROGRESS.keys,
        is_rare=True,
        needs_headings=True,
    ),
    Table(
        ("Former operations",),
        ("orders", "former_steps", "options"),
        ORDER_OPERATIONS.spec,
        implied_levels=(2,),
        is_rare=True,
        needs_headings=True,
    ),
    Table(("Former uses",), ("orders", "former_steps", "uses"), ORDER_USES.spec, is_rare=True, needs_headings=True),
)
"""A table of items comes before those that add to them."""

_FOR_PEOPLE = {"note", "comment", "remark", "description", "readme"}
BY_NAME = {folded(name).removesuffix("s"): table for table in TABLES for name in table.names}


def table_named(name: str) -> Table | None:
    """Spreadsheets put the workbook's name before the sheet's when they save it as CSV."""
    ends = (name[cut.end() :] for cut in re.finditer(r"^|[-_ ]", name))
    return next(filter(None, (BY_NAME.get(folded(end).removesuffix("s")) for end in ends)), None)


def is_for_people(name: str) -> bool:
    """Of a sheet or a column that is not to be read."""
    return name.startswith("#") or folded(name).removesuffix("s") in _FOR_PEOPLE
