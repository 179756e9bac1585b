"""Compiles the kernels on two cores.

A helper begins with those that `warm_up` comes to last. Each is in the cache by the time that the other needs it.
"""

import subprocess
import sys
from pathlib import Path

import taktline
from taktline.facade import warming


def compile_kernels():
    helpers = []

    def start_helper():
        print("Compiling the kernels, which takes two minutes or so, once.")
        helpers.append(subprocess.Popen([sys.executable, "-m", __name__], cwd=Path(__file__).parents[1]))

    taktline.warm_up(start_helper, published=True)
    for helper in helpers:
        helper.wait()


if __name__ == "__main__":
    warming.load_core_kernels()
    warming.load_repair_kernels()
    warming.load_published_kernels()
