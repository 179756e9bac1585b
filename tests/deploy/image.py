"""Runs a pod's container as near to how a cluster would as can be done without one."""

import json
import os
import re
import shlex
import subprocess
import sys
from base64 import b64decode
from pathlib import Path

from taktline.jit.cache import _folder
from testkit.service.machine import program
from tests.deploy.chart import DEPLOY

_LINES = (DEPLOY / "Dockerfile").read_text().replace("\\\n", " ")


def instruction(name):
    return re.findall(rf"^{name} (.*)", _LINES, re.MULTILINE)[-1]


def variables():
    """The image's, with this checkout's programs and cache in place of its own."""
    own = {"PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin", "TAKTLINE_CACHE_DIR": str(_folder().parent)}
    image = dict(word.split("=", 1) for word in shlex.split(instruction("ENV")))
    assert own.keys() <= image.keys()
    return image | own


def compile_kernels():
    subprocess.run(json.loads(re.search(r"^RUN (\[.*)", _LINES, re.MULTILINE)[1]), env=variables(), check=True)


def started(workload, objects):
    """The command and variables of its container, once its Secrets are mounted."""
    pod = workload["spec"]["template"]["spec"]
    [container], volumes = pod["containers"], {volume["name"]: volume["secret"] for volume in pod["volumes"]}
    for mount in container["volumeMounts"]:
        (folder := Path(mount["mountPath"])).mkdir(exist_ok=True)
        for key, value in objects["Secret", volumes[mount["name"]]["secretName"]]["data"].items():
            (folder / key).write_bytes(b64decode(value))
    words = [*json.loads(instruction("ENTRYPOINT")), *container["args"]]
    user, group = (pod["securityContext"][key] for key in ("runAsUser", "runAsGroup"))
    assert (instruction("USER"), container["securityContext"]["readOnlyRootFilesystem"]) == (f"{user}:{group}", True)
    if os.geteuid() == 0:
        # It may read anything, as Python itself may be in root's home, but can write only where anyone can.
        rights = "--inh-caps=-all,+dac_read_search", "--ambient-caps=+dac_read_search", "--no-new-privs"
        words = [program("setpriv"), f"--reuid={user}", f"--regid={group}", "--clear-groups", *rights, *words]
    return words, variables() | {each["name"]: each["value"] for each in container["env"]}
