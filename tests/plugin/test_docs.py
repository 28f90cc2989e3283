import doctest
import json
import re
import runpy

import exnet
import pandas as pd
import pytest
from helpers import ROOT, judge, shared

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
@pytest.mark.slow
def test_the_examples_give_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(examples(page), {}, page.name, str(page), 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(test)
    assert tried and not failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "scripts" / "make_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["reference"](), "Run scripts/make_reference.py"


@pytest.mark.parametrize("path", sorted((ROOT / "docs" / "records").glob("*.csv")), ids=lambda path: path.stem)
def test_a_saved_design_beats_the_best_known_at_the_stated_cost(path):
    sizes_mm = pd.read_csv(path, dtype={"id": str}).set_index("id")["d_new_mm"]
    if path.stem == "exnet":
        verdict, known = exnet.verdict(sizes_mm), exnet.BEST_KNOWN
    else:
        verdict = judge(path.stem, sizes_mm)
        known = json.loads(shared("design-problems", path.stem, "problem.json").read_text())["best_known_cost"]
    assert verdict["feasible"] and verdict["cost"] < known
    assert f"[{verdict['cost']:,.0f}](records/{path.name})" in (ROOT / "docs" / "benchmarks.md").read_text("utf-8")
