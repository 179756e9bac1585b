"""The manual's examples, run in the order in which a new user meets them."""

import os
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
from playwright.sync_api import expect

from testkit.service.browser import launched, opened, select
from testkit.service.machine import program
from testkit.service.server import PATIENCE, command, environment

ROOT = Path(__file__).parents[2]
RUN_ELSEWHERE = re.compile(r"^(scripts/|\. \.venv|deploy/|taktline (serve|demo)|mvn |java ).*", re.MULTILINE)
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)


def examples(page):
    """The language and code of each, and the output that the page shows for it, if any."""
    return EXAMPLE.findall((ROOT / page).read_text("utf-8"))


def is_shown(output, shown):
    """A line of three dots stands for any lines."""
    pattern = "".join(r"(.*\n)*" if line == "..." else re.escape(line) + r"\n" for line in shown.splitlines())
    return re.fullmatch(pattern, output)


def first_words(text):
    return set(re.findall(r"^[A-Za-z]+", text, re.MULTILINE))


def test_from_a_template_to_a_breakdown_on_the_board_and_on(serve, tmp_path):
    server = serve()
    address, grpcurl = server.addresses["grpc"], program("grpcurl", ROOT / ".cache" / "grpcurl" / "bin")
    path = os.pathsep.join([str(Path(sys.executable).parent), str(Path(grpcurl).parent), os.environ["PATH"]])
    for folder in ("service", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)

    def run(language, code, shown, is_repeatable=False, address=address):
        """A larger plant's figures depend on how far its search gets, so only the rows' names are compared."""
        code = re.sub(r"(time.limit[ =])[0-9]+", r"\g<1>0.3", code).replace("127.0.0.1:50051", address)
        code = RUN_ELSEWHERE.sub("", code)
        words = ["bash", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        variables = environment(PATH=path, TAKTLINE_SERVER=address)
        done = subprocess.run(words, cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=PATIENCE)
        assert done.returncode == 0, code + done.stderr
        output = done.stdout.replace("\ufeff", "")
        if shown and code.strip():
            assert first_words(shown) <= first_words(output), code + output
            assert not is_repeatable or is_shown(output, shown), code + output
        return output

    describing, serving, activating, breaking, ordering = examples("docs/start.md")
    run(*describing)
    book = openpyxl.load_workbook(tmp_path / "plant.xlsx")
    book["Orders"].append(["</script><b>x", "Lever", 50, None, "14.01.2020 10:00"])
    book.save(tmp_path / "plant.xlsx")
    assert serving[1] == "taktline serve\n" and "workshop, version 1" in run(*activating)
    with launched() as browser, opened(browser, f"http://{server.addresses['http']}/board") as page:
        expect(page.locator("#late")).to_contain_text("</script><b>x")
        assert '"Saw" is down' in run(*breaking)
        expect(page.locator("#news")).to_contain_text("Version 2 · Saw down")
        run(*ordering)
        expect(page.locator("#figures")).to_contain_text("Version3")
        select(page, "007")
        expect(page.locator("#details h2")).to_have_text("007")

    (tmp_path / "bad.csv").write_text("Order;Product;Quantity\nfine;Lever;1\nbad;Levre;1\n")
    refused = command("send", "workshop", tmp_path / "bad.csv", TAKTLINE_SERVER=address)
    assert refused.returncode == 2 and b"bad.csv row 3, column B (Product)" in refused.stderr
    assert server.get("workshop").version == 3
    assert command("init", tmp_path / "plant.xlsx").returncode == 2
    assert command("init", tmp_path / "own").returncode == 0 and (tmp_path / "own" / "orders.csv").exists()
    spoiling = command("solve", tmp_path / "own", "-o", tmp_path / "own" / "orders.csv")
    assert spoiling.returncode == 2 and b"one of the problem's tables" in spoiling.stderr
    stale = command("bottleneck", "--files", tmp_path / "plant.xlsx", tmp_path / "plan.json")
    assert stale.returncode == 2 and b"is not a schedule of this problem" in stale.stderr

    for page in ("tables", "answers", "board", "cli", "integrating"):
        assert [run(*example, is_repeatable=True) for example in examples(f"docs/{page}.md")]
    assert [run(*example) for example in examples("README.md")]
    fresh = serve(store=tmp_path / "fresh.db").addresses["grpc"]
    assert [run(*example, is_repeatable=True, address=fresh) for example in examples("docs/service.md")]


def test_a_day_with_curl_and_a_mapping(serve, tmp_path):
    server = serve(f"--mappings={ROOT / 'examples' / 'mappings'}")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    variables = environment(PATH=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]), no_proxy="*")
    for _, code, shown in examples("docs/http.md") + examples("docs/mappings.md"):
        code = RUN_ELSEWHERE.sub("", code).replace("127.0.0.1:8080", server.addresses["http"]).replace("-m 1 ", "-m 3 ")
        done = subprocess.run(["bash", "-ec", code], cwd=tmp_path, env=variables, capture_output=True, timeout=PATIENCE)
        assert is_shown(done.stdout.decode(), shown), (done.stdout + done.stderr).decode()
