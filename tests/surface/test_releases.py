"""All that a release made public is still there. `record` adds a release."""

import json
import shutil

import pytest

from tests.surface import describe
from tests.surface.compare import RELEASES, ROOT, breaking_changes, buf

each_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
BUF_FOUND_BREAKS = 100


def recorded(release):
    return json.loads((release / "surface.json").read_text())


@pytest.fixture(scope="module")
def today():
    return describe.surface()


@each_release
def test_names_commands_metrics_and_routes_are_still_there(release, today):
    assert breaking_changes(recorded(release), today) == []


@each_release
def test_the_protos_are_still_compatible(release):
    result = buf("breaking", ROOT / "proto", "--against", release / "protos.binpb")
    assert result.returncode == 0, result.stdout + result.stderr


@each_release
def test_a_recording_holds_every_part_of_the_surface(release):
    parts = {label.split()[0] for label in recorded(release)}
    assert parts == {"name", "command", "argument", "flag", "variable", "metric", "route"}


def test_a_field_that_is_removed_from_the_protos_is_found(tmp_path):
    protos = shutil.copytree(ROOT / "proto", tmp_path / "proto")
    file = protos / "taktline/v1/service.proto"
    lines = file.read_text().splitlines()
    file.write_text("\n".join(line for line in lines if "bool dry_run =" not in line))
    result = buf("breaking", protos, "--against", RELEASES / "4eae4b5/protos.binpb")
    assert result.returncode == BUF_FOUND_BREAKS
    assert '"dry_run" on message "RescheduleRequest" was deleted' in result.stdout
