"""The entry point: the commands, and how their failures become messages and exit codes."""

import gc
import os
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from taktline_service.cli.options import converting, live_plants, planning, questions, service, simulating
from taktline_service.settings import StartError
from taktline_service.text import printable

_BAD_INPUT = 2
_FAILED = 3
_INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of use, not of the alphabet

    def invoke(self, ctx: click.Context) -> object:
        try:
            with _warnings_in_plain_words():
                return super().invoke(ctx)
        except (KeyboardInterrupt, click.Abort):
            ctx.exit(_INTERRUPTED)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception as error:
            ctx.exit(_report(error))


@contextmanager
def _warnings_in_plain_words() -> Iterator[None]:
    """Those about the user's files. Each is said once, and whatever Python's own settings for warnings are."""
    from taktline.errors import InputWarning

    usual, said = warnings.showwarning, set[str]()

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if not isinstance(message, InputWarning):
            usual(message, *details, **more)
        elif str(message) not in said:
            said.add(str(message))
            click.echo(f"warning: {printable(str(message))}", err=True)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


def _report(error: Exception) -> int:
    """Says what went wrong, and returns the exit code."""
    from taktline import InputError

    if isinstance(error, InputError | StartError):
        for line in error.faults if isinstance(error, InputError) else [error]:
            click.echo(f"error: {printable(str(line))}", err=True)
        return _BAD_INPUT
    click.echo(f"error: Taktline failed with {type(error).__name__}: {printable(str(error))}", err=True)
    if os.environ.get("TAKTLINE_TRACEBACK"):
        traceback.print_exception(error)
    else:
        click.echo("Set TAKTLINE_TRACEBACK=1 to see where.", err=True)
    return _FAILED


@click.group(
    cls=_Commands,
    commands=[
        converting.init,
        converting.convert,
        planning.solve,
        planning.reschedule,
        planning.check,
        converting.board,
        questions.why,
        questions.remedies,
        questions.quote,
        questions.bottleneck,
        questions.next_work,
        questions.shortages,
        planning.methods,
        planning.compare,
        simulating.simulate,
        service.serve,
        live_plants.activate,
        live_plants.send,
        live_plants.sync,
        live_plants.improve,
        live_plants.watch,
        live_plants.plants,
        live_plants.problem,
        live_plants.delete,
        service.map_sample,
        service.store,
        service.dead_letters,
        simulating.demo,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110},
)
@click.version_option(package_name="taktline", message="taktline %(version)s")
def taktline() -> None:
    """Keeps a factory's schedule good while the day goes wrong. New here? Try `taktline demo`."""


def main() -> None:
    # Looking through the engine's objects for garbage, while it loads and again at the exit, takes a quarter second.
    gc.set_threshold(100_000)
    try:
        taktline(prog_name="taktline")
    finally:
        gc.freeze()
