"""Holds what the checker is given of a live schedule to what it would read in that schedule's messages."""

import copy

from taktline.checker import Labels, Listing, Stints
from taktline.replan.changes import copy_heading
from taktline.v1 import Schedule


def messages_of(listing):
    written = copy.deepcopy(listing.messages())
    schedule = Schedule(operations=written.operations, setups=written.setups)
    copy_heading(listing.heading, schedule)
    return schedule


def assert_lists_its_messages(listing):
    read = Listing.of(messages_of(listing))
    assert _plain(listing.operations) == _plain(read.operations)
    assert _plain(listing.setups) == _plain(read.setups)


def _plain(columns):
    return {name: _values(column) for name, column in columns._asdict().items()}


def _values(column):
    if isinstance(column, Labels):
        return column.listed()
    return _plain(column) if isinstance(column, Stints) else column.tolist()
