"""The examples in the README and the docs run, and their links lead somewhere."""

import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from nx_streambp import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language="python"):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def can_run(code):
    needs = {"graph_tool": "graph_tool", "dask": "distributed", "plot_communities": "matplotlib"}
    needs["sklearn"] = "sklearn"
    needs["adata"] = "scanpy"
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


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are for a POSIX shell")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page, "(?:sh|console)")], ids=lambda page: page.name
)
def test_commands_parse_and_those_that_bring_their_input_run(page, tmp_path):
    for block in examples(page, "(?:sh|console)"):
        for line in re.findall(r"nx-streambp ([^<>#\n]*)", block):
            assert callable(cli._parser().parse_args(shlex.split(line)).run)
        script, _, promised = block.removeprefix("$ ").partition("\nEND\n")
        if promised or script.startswith("printf"):
            script = 'nx-streambp() { "$PYTHON" -m nx_streambp "$@"; }\n' + script + "\nEND" * bool(promised)
            variables = os.environ | {"PYTHON": sys.executable}
            run = subprocess.run(
                ["bash", "-ec", script], cwd=tmp_path, env=variables, capture_output=True, text=True
            )
            assert (run.returncode, run.stderr) == (0, "") and run.stdout == (promised or run.stdout) != ""


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
