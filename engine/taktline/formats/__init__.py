"""Problems, schedules and events in files: JSON, JSON Lines and the job-shop text formats."""

from taktline.formats._json_in import parse_json
from taktline.formats._json_out import write_json
from taktline.formats._readers import read_events, read_problem, read_schedule

__all__ = ["parse_json", "read_events", "read_problem", "read_schedule", "write_json"]
