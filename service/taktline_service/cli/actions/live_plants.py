"""`taktline plants`, `problem` and `delete`, about whole plants of a running service."""

from taktline.formats import write_json, write_problem
from taktline.v1 import ListPlantsResponse, PlantSummary
from taktline_service import summary
from taktline_service.cli.actions.connection import Server, connected
from taktline_service.cli.actions.files import for_a_problem, is_standard_output, named, writable
from taktline_service.text import counted, printable


def list_plants(server: Server, as_json: bool) -> None:
    with connected(server) as client:
        plants = client.plants()
    if as_json:
        write_json(ListPlantsResponse(plants=plants), named("-"))
    elif plants:
        summary.console().print(summary.table([(printable(plant.plant_id), _figures(plant)) for plant in plants]))
    else:
        summary.console().print("No plant that you may read is live.")


def _figures(plant: PlantSummary) -> str:
    figures = [f"version {plant.version}", counted(plant.late_order_count, "late order")]
    if plant.unplanned_count:
        figures.append(counted(plant.unplanned_count, "unplanned operation"))
    if plant.HasField("as_of_time"):
        figures.append(f"as of {summary.instant('UTC', plant.as_of_time.seconds)}")
    return ", ".join(figures)


def save_problem(server: Server, plant: str, output: str) -> None:
    target = writable(output, or_folder=True)
    name = for_a_problem(output)
    with connected(server) as client:
        response = client.get_problem(plant)
    write_problem(response.problem, name)
    text = f"Wrote {output}, which is version {response.version} of {plant}."
    summary.console(stderr=is_standard_output(target)).print(printable(text))


def delete(server: Server, plant: str, expected_version: int) -> None:
    with connected(server) as client:
        response = client.delete_plant(plant, expected_version=expected_version)
    summary.console().print(printable(f"Deleted {plant}, as version {response.version}."))
