"""The examples in the README and the docs run, and their links lead somewhere."""

import importlib.util
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def can_run(code):
    needs = {"graph_tool": "graph_tool", "dask": "distributed", "plot_communities": "matplotlib"}
    needs["sklearn"] = "sklearn"
    return all(importlib.util.find_spec(package) for word, package in needs.items() if word in code)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_print_what_they_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    runnable = [code for code in examples(page) if can_run(code) and "datasets.load" not in code]
    if not runnable:
        pytest.skip("its examples need an extra that is not installed")
    for code in runnable:
        exec(compile(code, page.name, "exec"), names)
        printed = capsys.readouterr().out
        for promised in re.findall(r"^print\(.*\)  # (.*)$", code, re.M):
            assert promised in printed


def test_the_readmes_example_on_cora(data_folder, capsys):
    (code,) = [code for code in examples(PAGES[0]) if "datasets.load" in code]
    exec("import nx_streambp as sbp\n" + code, {})
    assert float(capsys.readouterr().out) == pytest.approx(0.77, abs=0.03)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
