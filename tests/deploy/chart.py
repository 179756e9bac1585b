import json
import subprocess
from pathlib import Path

import yaml

from testkit.service.machine import program

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
CHART = DEPLOY / "chart"


def helm(*words, values):
    words = [program("helm", ROOT / ".cache" / "helm" / "bin"), *words, CHART, "--namespace=plants", "--values=-"]
    return subprocess.run(words, input=json.dumps(values), capture_output=True, text=True)


def rendered(values):
    """By kind and name."""
    done = helm("template", "taktline", values=values)
    assert done.returncode == 0, done.stderr
    return {(each["kind"], each["metadata"]["name"]): each for each in yaml.safe_load_all(done.stdout) if each}


def promtool(*words, folder=None):
    done = subprocess.run([program("promtool"), *words], capture_output=True, text=True, cwd=folder)
    assert done.returncode == 0, done.stdout + done.stderr
