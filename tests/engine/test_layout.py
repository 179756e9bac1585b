"""The architecture page is true of the code, and a name has one meaning."""

import ast
import re
from collections import Counter
from pathlib import Path

import pytest

from taktline.core import build as core
from taktline.search.tabu import build as tabu_search
from taktline.shop.features import WORDS

ROOT = Path(__file__).parents[2]
PACKAGES = ROOT / "engine/taktline", ROOT / "service/taktline_service", ROOT / "client/taktline_client"
PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")


@pytest.mark.parametrize("feature", WORDS)
def test_the_table_of_features_says_what_each_searcher_declares(feature):
    searchers = tabu_search, core
    cells = " | ".join("yes" if getattr(searcher.SUPPORTED, feature) else "no" for searcher in searchers)
    assert f"| {WORDS[feature].capitalize()} | {cells} |" in PAGE


def test_every_file_that_the_page_names_is_there():
    """But for the one that its example adds."""
    files = [path.as_posix() for folder in (*PACKAGES, ROOT / "testkit") for path in folder.rglob("*.py")]
    named = set(re.findall(r"[\w/]+\.py\b", PAGE))
    assert {name for name in named if not any(file.endswith(f"/{name}") for file in files)} == {"approvals.py"}


def test_the_page_has_a_row_for_every_folder():
    folders = [path.parent.name for package in PACKAGES for path in package.glob("*/__init__.py")]
    first_cells = " ".join(re.findall(r"^\| ([^|]+) \|", PAGE, re.MULTILINE))
    assert [name for name in folders if f"`{name}`" not in first_cells] == []


def test_no_two_classes_share_a_name():
    modules = [ast.parse(path.read_text("utf-8")) for package in PACKAGES for path in package.rglob("*.py")]
    names = [node.name.lstrip("_") for module in modules for node in module.body if isinstance(node, ast.ClassDef)]
    assert [name for name, count in Counter(names).items() if count > 1] == []
