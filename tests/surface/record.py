"""Records a release's public surface, from that commit's own code, for the tests to hold later code to.

Run `.venv/bin/python -m tests.surface.record COMMIT_OR_TAG`, and commit the new folder under releases/.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from tests.surface.compare import RELEASES, ROOT, buf

_SOURCE_FOLDERS = ("engine", "client", "service")


@click.command(help=__doc__)
@click.argument("release")
def record(release):
    target = RELEASES / release
    with tempfile.TemporaryDirectory() as folder:
        checkout = Path(folder)
        _export(release, checkout)
        surface = _described(checkout)
        target.mkdir(parents=True, exist_ok=True)
        built = buf("build", checkout / "proto", "--exclude-source-info", "--output", target / "protos.binpb")
    if built.returncode:
        raise click.ClickException(built.stderr)
    (target / "surface.json").write_bytes(surface)
    click.echo(f"Wrote {target.relative_to(ROOT)}.")


def _export(release, checkout):
    archive = subprocess.check_output(["git", "archive", release, "proto", *_SOURCE_FOLDERS], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", checkout], input=archive, check=True)


def _described(checkout):
    """PYTHONPATH comes before the installed packages, so the release's code is the one that is described."""
    search_path = os.pathsep.join(str(checkout / folder) for folder in _SOURCE_FOLDERS)
    script = Path(__file__).with_name("describe.py")
    return subprocess.check_output([sys.executable, script], env=os.environ | {"PYTHONPATH": search_path})


if __name__ == "__main__":
    record()
