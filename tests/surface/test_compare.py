"""The comparison finds each kind of break, and lets additions pass."""

from dataclasses import make_dataclass

import click
import pytest

from tests.surface.compare import breaking_changes
from tests.surface.describe import of_command, of_value


def changes_of_value(old, new):
    return breaking_changes(of_value(old, "x"), of_value(new, "x"))


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (lambda problem, search=None, extra=0, *, seed=0, more=0: 0, []),
        (lambda problem=None, search=None, seed=0: 0, []),
        (lambda problem, how=None, *, seed=0: 0, ["parameter search is gone"]),
        (lambda problem, extra=0, search=None, *, seed=0: 0, ["parameter search has left position 2"]),
        (lambda problem, *, search=None, seed=0: 0, ["parameter search has left position 2"]),
        (lambda problem, /, search=None, *, seed=0: 0, ["parameter problem can no longer be given by name"]),
        (lambda problem, search, *, seed=0: 0, ["now requires search"]),
        (lambda problem, search=None, *, seed=0, more: 0, ["now requires more"]),
    ],
)
def test_an_old_call_must_still_bind(new, expected):
    def old(problem, search=None, *, seed=0): ...

    assert changes_of_value(old, new) == [f"name x: {change}" for change in expected]


def test_a_removed_field_is_found():
    old = make_dataclass("Fault", ["place", "cause"])
    new = make_dataclass("Fault", ["place"])
    assert changes_of_value(old, new) == ["name x: parameter cause is gone", "name x.cause: is gone"]


def test_a_removed_method_and_a_removed_attribute_are_found():
    class Old:
        def __init__(self):
            self.version = 0

        def take(self): ...

    class New:
        def __init__(self):
            self._version = 0

    assert changes_of_value(Old, New) == ["name x.take: is gone", "name x.version: is gone"]


def clock(choices=("events", "wall"), envvar="CLOCK", **more):
    return click.Option(["--clock"], type=click.Choice(choices), envvar=envvar, **more)


def serve(*parameters):
    return of_command(click.Group(commands=[click.Command("serve", params=list(parameters))]), "x")


PLANT = click.Argument(["plant"])


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ([PLANT, clock(choices=("events", "wall", "test")), click.Option(["--new"])], []),
        ([PLANT], ["flag x serve --clock: is gone"]),
        ([PLANT, clock(choices=("events",))], ["flag x serve --clock: wall is no longer among its choices"]),
        ([PLANT, clock(envvar="TIME")], ["flag x serve --clock: CLOCK is no longer among its variables"]),
        ([PLANT, clock(required=True)], ["command x serve: now requires clock"]),
        ([PLANT, click.Argument(["file"]), clock()], ["command x serve: now requires argument 2"]),
        ([click.Argument(["site"]), clock()], ["argument x serve 1: its name was plant, and is site"]),
    ],
)
def test_an_old_command_line_must_still_parse(parameters, expected):
    assert breaking_changes(serve(PLANT, clock()), serve(*parameters)) == expected


def test_a_metric_keeps_its_type_and_labels():
    old = {"metric calls": {"kind": "counter", "labels": ["method", "status"]}}
    new = {"metric calls": {"kind": "gauge", "labels": ["method"]}}
    assert breaking_changes(old, new) == [
        "metric calls: its kind was counter, and is gauge",
        "metric calls: status is no longer among its labels",
    ]
