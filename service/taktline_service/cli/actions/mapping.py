"""`taktline map`."""

import sys
from pathlib import Path

import click

from taktline import Fault, InputError
from taktline.formats import json_line
from taktline.formats._files import decode, read_text
from taktline_service.messages.decoding import json_value
from taktline_service.messages.mapping_files import read_mapping
from taktline_service.screening import event_faults
from taktline_service.settings import Settings
from taktline_service.text import printable


def map_sample(mapping_file: str, sample: str) -> None:
    mapping = read_mapping(Path(mapping_file))
    text = decode(sys.stdin.buffer.read()) if sample == "-" else read_text(sample)
    try:
        mapped = mapping.applied(json_value(text.encode(), Settings.max_nesting))
        for event in mapped.events:
            event.plant_id = event.plant_id or mapping.plant_id
            if faults := event_faults("", event, event.plant_id):
                raise InputError(faults)
    except InputError as error:
        raise InputError(Fault(sample, str(fault)) for fault in error.faults) from None
    for event in mapped.events:
        click.echo(json_line(event))
    for reason in mapped.skipped:
        click.echo(f"skipped: {printable(reason)}", err=True)
