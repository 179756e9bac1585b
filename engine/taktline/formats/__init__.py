"""Problems, schedules and events in files: JSON, JSON Lines, tables, charts and the job-shop text formats."""

from taktline.formats._files import read_toml, write_bytes
from taktline.formats._json_in import parse_json
from taktline.formats._json_out import json_line, write_json
from taktline.formats._orders import Export, is_table_of_orders, read_new_orders, read_orders
from taktline.formats._readers import read_events, read_problem, read_schedule, read_valid_problem
from taktline.formats._wording import labels_text, state_word
from taktline.formats._writers import is_folder, write_next_work, write_problem, write_schedule
from taktline.formats.tables.amounts import read_quantity
from taktline.formats.tables.conventions import Conventions

__all__ = [
    "Conventions",
    "Export",
    "is_folder",
    "is_table_of_orders",
    "json_line",
    "labels_text",
    "parse_json",
    "read_events",
    "read_new_orders",
    "read_orders",
    "read_problem",
    "read_quantity",
    "read_schedule",
    "read_toml",
    "read_valid_problem",
    "state_word",
    "write_bytes",
    "write_json",
    "write_next_work",
    "write_problem",
    "write_schedule",
]
