"""Describes the public surface of whichever Taktline is importable. As a script, it prints that as JSON.

A surface maps a label, such as "flag taktline solve --seed", to the facts about it that users rely on. This file
runs against the code of earlier releases too, so it imports nothing else from the tests.
"""

import dataclasses
import dis
import inspect
import json
import re
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import click

PUBLIC_MODULES = ("taktline", "taktline.v1", "taktline_client")
PACKAGES = ("taktline", "taktline_client", "taktline_service")
PROTOCOL_METHODS = ("__enter__", "__exit__", "__aenter__", "__aexit__")


def surface():
    found = {}
    for name in PUBLIC_MODULES:
        found |= of_module(import_module(name))
    found |= of_command(import_module("taktline_service.cli.main").taktline, "taktline")
    return found | _environment_variables() | _metrics() | _routes()


def of_module(module):
    found = {}
    for name in module.__all__:
        found |= of_value(getattr(module, name), f"{module.__name__}.{name}")
    return found


def of_value(value, path):
    if hasattr(value, "DESCRIPTOR"):  # buf compares what is inside a message or an enum
        return {f"name {path}": {"kind": f"protobuf {value.DESCRIPTOR.full_name}"}}
    if inspect.isclass(value):
        return _of_class(value, path)
    if callable(value):
        return {f"name {path}": _of_function(value)}
    return {f"name {path}": {"kind": "constant", "values": sorted(value)}}


def _of_function(function):
    is_async = inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function)
    return {"kind": "async function" if is_async else "function", "parameters": _parameters(function)}


def _parameters(function):
    described = []
    for parameter in inspect.signature(function).parameters.values():
        is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        is_required = parameter.default is parameter.empty and not is_variadic
        described.append({"name": parameter.name, "kind": parameter.kind.name.lower(), "required": is_required})
    return described


def _of_class(cls, path):
    facts = {"kind": "class", "parameters": _parameters(cls)}
    if issubclass(cls, Exception):
        facts["bases"] = [base.__name__ for base in cls.__mro__ if issubclass(base, Exception)]
    found = {f"name {path}": facts}
    for name in _public_members(cls):
        member = getattr(cls, name, None)
        found[f"name {path}.{name}"] = _of_function(member) if inspect.isroutine(member) else {"kind": "attribute"}
    return found


def _public_members(cls):
    """Fields, methods, properties, and the attributes that a constructor sets."""
    names = {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    for base in cls.__mro__:
        if base.__module__ != "builtins":
            names |= set(vars(base))
        if inspect.isfunction(base.__init__):
            names |= {step.argval for step in dis.get_instructions(base.__init__) if step.opname == "STORE_ATTR"}
    return sorted(name for name in names if not name.startswith("_") or name in PROTOCOL_METHODS)


def of_command(command, path):
    parameters = command.get_params(click.Context(command, **command.context_settings))
    arguments = [parameter for parameter in parameters if isinstance(parameter, click.Argument)]
    options = [parameter for parameter in parameters if isinstance(parameter, click.Option)]
    found = {f"command {path}": {"demands": [_demand(each, arguments) for each in parameters if each.required]}}
    for position, argument in enumerate(arguments, start=1):
        found[f"argument {path} {position}"] = {"name": argument.name, **_of_click_parameter(argument)}
    for option in options:
        for flag in (*option.opts, *option.secondary_opts):
            found[f"flag {path} {flag}"] = {"forms": _forms(option), **_of_click_parameter(option)}
    for name, subcommand in getattr(command, "commands", {}).items():
        found |= of_command(subcommand, f"{path} {name}")
    return found


def _demand(parameter, arguments):
    return f"argument {arguments.index(parameter) + 1}" if parameter in arguments else parameter.name


def _forms(option):
    forms = {
        "bare": option.is_flag or option._flag_needs_value,
        "with a value": not option.is_flag,
        "repeated": option.multiple,
    }
    return [form for form, is_allowed in forms.items() if is_allowed]


def _of_click_parameter(parameter):
    facts = {"nargs": parameter.nargs}
    if isinstance(parameter.type, click.Choice):
        facts["choices"] = list(parameter.type.choices)
    if variables := parameter.envvar:
        facts["variables"] = [variables] if isinstance(variables, str) else list(variables)
    return facts


def _environment_variables():
    """Those that belong to no flag. Nothing declares them, so they are found where the source reads them."""
    names = set()
    for package in PACKAGES:
        for file in Path(import_module(package).__file__).parent.rglob("*.py"):
            source = file.read_text(encoding="utf-8")
            names.update(re.findall(r'environ\.get\("(TAKTLINE_\w+)"', source))
            names.update(f"TAKTLINE_{name.upper()}" for name in re.findall(r'\.secret(?:\(|, )"(\w+)"', source))
    return {f"variable {name}": {} for name in sorted(names)}


def _metrics():
    module = import_module("taktline_service.metrics")
    registry = _class_in(module, "ServiceMetrics", "Metrics")().registry
    found = {}
    # A metric with labels has no sample until it is used, so its labels are read from the collector.
    for collector in registry._collector_to_names:
        for family in collector.describe() if hasattr(collector, "describe") else ():
            found[f"metric {family.name}"] = {"kind": family.type, "labels": list(collector._labelnames)}
    plant = SimpleNamespace(version=1, published=1, objective=0, late_orders=0, unplanned=0)
    for family in module.PlantCollector(lambda: {"plant": plant}, publishing=True).collect():
        found[f"metric {family.name}"] = {"kind": family.type, "labels": list(family.samples[0].labels)}
    return found


def _routes():
    board = _class_in(import_module("taktline_service.board.routes"), "BoardRoutes", "Board")
    api, parts = import_module("taktline_service.api"), [None, None, None, board(None, None, None, None)]
    if hasattr(api, "ConnectRoutes"):  # earlier releases had no calls over HTTP
        parts.append([*api.ConnectRoutes(None).routes(), *api.WebhookRoutes(None, {}, None).routes()])
    application = import_module("taktline_service.web").application(*parts)
    return {f"route {route.method} {route.resource.canonical}": {} for route in application.router.routes()}


def _class_in(module, *names):
    """A private class, by its name today or in an earlier release."""
    return next(getattr(module, name) for name in names if hasattr(module, name))


if __name__ == "__main__":
    entries = (f"{json.dumps(label)}: {json.dumps(facts)}" for label, facts in sorted(surface().items()))
    print("{\n" + ",\n".join(entries) + "\n}")
