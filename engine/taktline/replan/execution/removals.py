"""Deletes the machines, tools, workers and products that were removed, once nothing names them any more."""

from typing import Any

import numpy as np

from taktline.columnar import ScheduleColumns
from taktline.model.lists import delete_marked
from taktline.replan.execution.runs import runs_as_entries
from taktline.shop.tables import NONE
from taktline.v1 import Machine, Option, Plant, Problem, Step


def forget_removed(problem: Problem, columns: ScheduleColumns) -> None:
    """The columns have the work that stays with the problem."""
    plant, floor = problem.plant, columns.floor
    if not any(
        entry.removed for entries in (plant.products, plant.tools, plant.machines, plant.workers) for entry in entries
    ):
        return
    _keep(plant.products, {order.product for order in problem.orders})
    steps = [step for product in plant.products for step in product.steps]
    steps += [step for order in problem.orders for step in order.steps]

    tools = {tool for step in steps for tool in step.tools}
    tools |= {tool for order in problem.orders for step in order.former_steps for tool in step.tools}
    tools |= {held.tool for channel in problem.opening.channels for held in channel.tools}
    tools |= {floor.copy_names[copy][0] for copy in np.unique(columns.setups["copy"]).tolist() if copy != NONE}
    _keep(plant.tools, tools)
    _keep(plant.workers, _workers_named(plant, steps, columns))

    channels = np.concatenate([columns.ops["channel"], columns.setups["channel"], runs_as_entries(columns)["channel"]])
    machines = {floor.channel_names[channel][0] for channel in np.unique(channels).tolist()}
    machines |= {channel.machine for channel in problem.opening.channels if channel.tools}
    for machine in (machine for machine in plant.machines if machine.removed and machine.id not in machines):
        theirs = [step for step in steps if any(_leads_to(option, machine) for option in step.options)]
        if not all(_can_run(step, plant) for step in theirs):
            machines.add(machine.id)  # a problem is only valid if each step has a machine
            continue
        for step in theirs:
            delete_marked(step.options, [option.machine == machine.id for option in step.options])
        delete_marked(problem.opening.channels, [channel.machine == machine.id for channel in problem.opening.channels])
    _keep(plant.machines, machines)


def _workers_named(plant: Plant, steps: list[Step], columns: ScheduleColumns) -> set[str]:
    """By stints, or by a crew that calls for a skill which only those who are removed have."""
    crews = [crew for step in steps for crew in (step.crew, *(option.crew for option in step.options))]
    crews += [machine.setup_crew for machine in plant.machines]
    skills = {skill for crew in crews for skill in crew}
    skills -= {skill for worker in plant.workers if not worker.removed for skill in worker.skills}
    names = {columns.floor.people.worker_names[worker] for worker in np.unique(columns.stints()[1]["worker"]).tolist()}
    return names | {worker.id for worker in plant.workers if skills.intersection([worker.id, *worker.skills])}


def _leads_to(option: Option, machine: Machine) -> bool:
    return option.machine == machine.id if option.machine else option.work_center == machine.work_center


def _can_run(step: Step, plant: Plant) -> bool:
    return any(
        _leads_to(option, machine) for option in step.options for machine in plant.machines if not machine.removed
    )


def _keep(entries: Any, needed: set[str]) -> None:
    delete_marked(entries, [entry.removed and entry.id not in needed for entry in entries])
