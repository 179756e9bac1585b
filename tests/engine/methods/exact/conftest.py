import pytest

from taktline.methods.exact import starting


@pytest.fixture(autouse=True)
def from_the_first_plan(monkeypatch):
    """The default search gets no time, so that the solver has the work to do."""
    monkeypatch.setattr(starting, "_SHARE", 0.0)
