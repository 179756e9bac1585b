"""The kinds of array that kernels take."""

from typing import Any

import numpy.typing as npt

Ints = npt.NDArray[Any]
Floats = npt.NDArray[Any]
Table = npt.NDArray[Any]
"""An array of records, whose fields kernels read as attributes."""
