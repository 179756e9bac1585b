"""The page on connecting an ERP: its commands run in turn, and print what the page says."""

import os
import re
import subprocess
import sys
from pathlib import Path

from testkit.service.server import PATIENCE, environment

ROOT = Path(__file__).parents[2]
EXAMPLE = re.compile(r"^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)


def test_the_commands_print_what_the_page_says(serve, tmp_path):
    (serving, _), *examples = EXAMPLE.findall((ROOT / "docs" / "erp.md").read_text("utf-8"))
    assert examples
    server = serve(*serving.removeprefix("taktline serve").split()).ready()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    variables = environment(PATH=path, TAKTLINE_SERVER=server.addresses["grpc"])
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for code, printed in examples:
        done = subprocess.run(
            ["bash", "-ec", code], cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=PATIENCE
        )
        is_refused = printed.startswith("error:")
        assert done.returncode == (2 if is_refused else 0), code + done.stderr
        output, pattern = done.stderr if is_refused else done.stdout, ".*".join(map(re.escape, printed.split("...")))
        assert re.fullmatch(pattern, output, re.DOTALL), code + output
