"""The manual's examples run, its links lead somewhere, and it names the public API exactly."""

import importlib
import re
import runpy

import pytest

from groundstation.simulator import Fault
from tests.support.ground import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES}


@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if "```python" in text])
def test_each_python_example_prints_what_its_comments_say(page, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    for example in re.findall(r"```python\n(.*?)```", TEXTS[page], re.DOTALL):
        exec(example, {})
        assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", example)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXTS[page.name]):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_api_page_names_what_each_package_exports():
    rows = re.findall(r"^\| `(groundstation\.\w+)` \| (.*) \|$", TEXTS["api.md"], re.MULTILINE)
    assert len(rows) == 8
    for name, listed in rows:
        module = importlib.import_module(name)
        exported = getattr(module, "__all__", None) or [key for key in vars(module) if not key.startswith("_")]
        assert sorted(re.findall(r"`(\w+)`", listed)) == sorted(exported)


def test_every_fault_is_in_the_manual():
    assert re.findall(r"^\| `([a-z][a-z-]+)` \|", TEXTS["simulation.md"], re.MULTILINE) == list(Fault)


def test_the_diagram_of_states_is_the_one_that_the_table_gives():
    regenerated = runpy.run_path(str(ROOT / "scripts/make_diagram.py"))["regenerated"]
    assert regenerated(TEXTS["states.md"]) == TEXTS["states.md"], "Run scripts/make_diagram.py."
    assert "ready --> cleared: Go" in TEXTS["states.md"]
