import importlib
import os
import subprocess
import sys
import threading

import pytest

from taktline.jit import cache, sources

CALLER = """
from taktline.jit.kernel import entry
{}

@entry
def price(hours):
    return hours * RATE
"""
IMPORTS = {
    "absolute": "from wages.rates import RATE",
    "relative": "from .rates import RATE",
    "a module of the package": "from . import rates\nRATE = rates.RATE",
    "several lines": "from wages import (  # (all)\n    nothing,\n    rates,\n)\nRATE = rates.RATE",
    "plain": "import os, wages.rates as rates\nRATE = rates.RATE",
    "after prose": '"As in from ... import x"\nfrom .rates import RATE',
    "indented": "if True:\n    from .rates import RATE",
    "through a package": "from .tariffs import RATE",
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports a kernel anew, as a new process does. Gives the price of two hours, and whether it was compiled."""
    monkeypatch.setenv("TAKTLINE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(cache, "_has_warned", threading.Event())

    def start(rate=3, installed_in="first", importing="absolute"):
        package = tmp_path / installed_in / "wages"
        (package / "tariffs").mkdir(parents=True, exist_ok=True)
        files = {
            "__init__.py": "",
            "nothing.py": "",
            "prices.py": CALLER.format(IMPORTS[importing]),
            "rates.py": f"RATE = {rate}",
            "tariffs/__init__.py": "from ..rates import RATE",
        }
        for name, text in files.items():
            (package / name).write_text(text)
        monkeypatch.syspath_prepend(package.parent)
        sources._digest.cache_clear()
        sources._imported_files.cache_clear()
        try:
            price = importlib.import_module("wages.prices").price
            return price(2), bool(price.stats.cache_misses)
        finally:
            for name in [name for name in sys.modules if name.split(".")[0] == "wages"]:
                del sys.modules[name]

    return start


def test_a_kernel_is_compiled_once(start):
    """Another install of the same source shares it."""
    assert [start(), start(), start(installed_in="second")] == [(6, True), (6, False), (6, False)]


@pytest.mark.parametrize("importing", IMPORTS)
def test_a_change_in_what_it_imports_compiles_it_again(start, importing):
    """The old code stays, for an older install beside the new."""
    starts = [start(rate, importing=importing) for rate in (3, 4, 3)]
    assert starts == [(6, True), (8, True), (6, False)]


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


def test_a_folder_that_cannot_be_made_is_done_without(start, tmp_path, caplog):
    """A file is in its way. One warning says so, however many kernels are compiled."""
    (tmp_path / "cache").touch()
    assert [start(), start()] == [(6, True), (6, True)]
    (warning,) = caplog.messages
    assert str(tmp_path / "cache") in warning and "TAKTLINE_CACHE_DIR" in warning


def test_a_kernel_with_no_source_is_compiled_at_every_start(start, caplog):
    """As in an archive. Nothing would show that a cached one is out of date."""
    names = {"__name__": "wages"}
    exec(compile(CALLER.format("RATE = 3"), "/nowhere/wages.py", "exec"), names)
    assert names["price"](2) == 6
    assert "source can't be read" in caplog.text


def test_a_cache_that_works_says_nothing(start, caplog):
    assert [start(), start(), caplog.messages] == [(6, True), (6, False), []]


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
        "from taktline.jit.kernel import entry\n"
        "@entry\ndef hourly(hours):\n    return hours * 3\n"
        "@entry\ndef daily(days):\n    return hourly(days * 8)\n"
    )

    def call(name):
        script = f"from wages import *; print({name}(2), bool(hourly.stats.cache_hits), bool(daily.stats.cache_hits))"
        env = os.environ | {"TAKTLINE_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=env, text=True).strip()

    assert [call("hourly"), call("daily"), call("daily")] == ["6 False False", "48 True False", "48 False True"]
