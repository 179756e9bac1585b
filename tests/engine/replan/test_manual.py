import re
from pathlib import Path

ROOT = Path(__file__).parents[3]


def test_the_manuals_example_runs(monkeypatch, capsys):
    """The breakdown changes some operations, and the search loses nothing."""
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "rescheduling.md").read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(ROOT)
    exec(code, {})
    changed, won = (float(line.split()[0]) for line in capsys.readouterr().out.splitlines())
    assert changed > 0 and won >= 0
