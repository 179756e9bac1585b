import importlib.util
import os
import subprocess
import sys

import pytest

from taktline.search import kernel_cache

CALLER = """
from taktline.search.kernel import entry
from taktline.rates import RATE

@entry
def price(hours):
    return hours * RATE
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports a kernel anew, as a new process does. Gives the price of two hours, and whether it was compiled."""
    monkeypatch.setenv("TAKTLINE_CACHE_DIR", str(tmp_path / "cache"))

    def start(rate=3, installed_in="first"):
        package = tmp_path / installed_in / "taktline"
        (package / "search").mkdir(parents=True, exist_ok=True)
        for name, text in {"prices.py": CALLER, "rates.py": f"RATE = {rate}", "search/kernel.py": ""}.items():
            (package / name).write_text(text)
        monkeypatch.setattr(kernel_cache, "_ROOT", package.parent)
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        for name in ("rates", "prices"):
            spec = importlib.util.spec_from_file_location(f"taktline.{name}", package / f"{name}.py")
            monkeypatch.setitem(sys.modules, spec.name, module := importlib.util.module_from_spec(spec))
            kernel_cache._read.cache_clear()
            spec.loader.exec_module(module)
        return module.price(2), bool(module.price.stats.cache_misses)

    return start


def test_a_kernel_is_compiled_once(start):
    """Another install of the same source shares it."""
    assert [start(), start(), start(installed_in="second")] == [(6, True), (6, False), (6, False)]


def test_a_change_in_what_it_imports_compiles_it_again(start):
    """The old code stays, for an older install beside the new."""
    assert [start(rate=3), start(rate=4), start(rate=3)] == [(6, True), (8, True), (6, False)]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda code: code[: len(code) // 2], lambda code: code[:900] + bytes([code[900] ^ 1]) + code[901:]],
    ids=["emptied", "cut short", "one bit"],
)
def test_a_damaged_file_is_replaced(start, tmp_path, damage):
    """It is never loaded."""
    start()
    (file,) = (tmp_path / "cache" / "kernels").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(6, True), (6, False)]


def test_a_folder_that_cannot_be_made_is_done_without(start, tmp_path):
    """A file is in its way."""
    (tmp_path / "cache").touch()
    assert [start(), start()] == [(6, True), (6, True)]


def test_a_file_that_cannot_be_replaced_leaves_nothing_behind(start, tmp_path):
    """A folder is in its way."""
    start()
    (file,) = (tmp_path / "cache" / "kernels").iterdir()
    file.unlink()
    file.mkdir()
    assert (start(), list(file.parent.iterdir())) == ((6, True), [file])


def test_a_kernel_that_was_compiled_around_a_cached_one_stands_alone(tmp_path):
    """In the third process only the caller is loaded, so it must hold the other's code."""
    (tmp_path / "wages.py").write_text(
        "from taktline.search.kernel import entry\n"
        "@entry\ndef hourly(hours):\n    return hours * 3\n"
        "@entry\ndef daily(days):\n    return hourly(days * 8)\n"
    )

    def call(name):
        script = f"from wages import *; print({name}(2), bool(hourly.stats.cache_hits), bool(daily.stats.cache_hits))"
        env = os.environ | {"TAKTLINE_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=env, text=True).strip()

    assert [call("hourly"), call("daily"), call("daily")] == ["6 False False", "48 True False", "48 False True"]
