"""`taktline simulate`."""

from collections.abc import Sequence

from rich.progress import Progress

from taktline import Fault, InputError
from taktline.simulation import Setting, compare
from taktline_service import summary
from taktline_service.cli.actions.files import valid_problem, writable
from taktline_service.cli.actions.planning import warm_up
from taktline_service.cli.actions.simulation_plot import plot
from taktline_service.cli.actions.simulation_report import caption, table
from taktline_service.text import printable

_TABLE_WIDTH = 130
"""So that no row wraps, with a horizon, a slack and a calm in its name."""


def simulate(
    problem_path: str,
    output: str,
    setting: Setting,
    seeds: int,
    horizons: Sequence[int],
    calms: Sequence[float],
    slacks: Sequence[int],
) -> None:
    target = writable(output, problem_path)
    if target.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError([Fault(output, "the plot's name must end in .png, .svg or .pdf")])
    problem = valid_problem(problem_path)
    errors = summary.console(stderr=True)
    warm_up()
    with Progress(console=errors, transient=True, disable=not errors.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task("Playing", total=1)
        trials = compare(
            problem, setting, seeds, horizons, calms, lambda share: bar.update(task, completed=share), slacks
        )
    console = summary.console()
    console.width = max(console.width, _TABLE_WIDTH)
    console.print(table(trials))
    console.print(caption(trials))
    try:
        plot(trials).savefig(target, dpi=110)
    except OSError as error:
        raise InputError([Fault(output, f"can't be written: {error.strerror}")]) from None
    console.print(f"The plot is in {printable(output)}.")
