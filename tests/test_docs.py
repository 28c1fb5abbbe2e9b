"""The examples in the README and the manual run and print what they promise, and the pages' links hold.

A comment after a ``print`` statement is a promise, of all that the statement prints:

    print(len(found))  # 2                     exactly this
    print(score)  # about 0.77 +- 0.03         one number, within this distance
    print(table)  # 77 nodes, 254 edges ...    these whole words, and then more

A page's blocks run in order and share their names. A block that needs a package or a data set that is not
here is left out, with those that use its names. The rest run, and the page then counts as skipped.
"""

import ast
import importlib.util
import inspect
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import nx_streambp as sbp
from nx_streambp import cli
from nx_streambp._files.registry import REGISTRY

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md")), *sorted(ROOT.glob("datasets/*.md"))]
OPTIONAL = {  # a word in an example, and the package that it needs
    "dask": "distributed",
    "graph_tool": "graph_tool",
    "igraph": "igraph",
    "matplotlib": "matplotlib",
    "pandas": "pandas",
    "plot_communities": "matplotlib",
    "plot_timeline": "matplotlib",
    "polars": "polars",
    "scanpy": "scanpy",
    "sklearn": "sklearn",
    "to_frame": "pandas",
}


def fenced_blocks(page):
    """Return the language and the text of each block, also of those that are indented in a list."""
    blocks = re.findall(r"^ *```(.*?)\n(.*?)^ *```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [(language, textwrap.dedent(text)) for language, text in blocks]


def examples(page, language="python"):
    return [text for written, text in fenced_blocks(page) if re.fullmatch(language, written)]


def promises(code):
    """Return the comment after each print statement, by the line on which the statement starts."""
    lines = code.encode().splitlines()  # the tree counts columns in bytes
    found = {}
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "print":
            comment = lines[node.end_lineno - 1][node.end_col_offset :].decode().partition("#")[2]
            if comment:
                found[node.lineno] = comment.strip()
    return found


def keeps(promise, printed):
    if about := re.fullmatch(r"about (\S+) \+- (\S+)", promise):
        is_number = re.fullmatch(r"-?\d+(\.\d+)?(e-?\d+)?", printed)
        return bool(is_number) and abs(float(printed) - float(about[1])) <= float(about[2])
    if promise.endswith(" ..."):
        return bool(re.match(re.escape(promise.removesuffix(" ...")) + r"\s", printed))
    return printed == promise


def broken_promises(code, names):
    """Run the code, and return each promise that it breaks, with what was printed in its place."""
    printed = {}

    def record(*values, **options):
        text = io.StringIO()
        print(*values, **options | {"file": text})
        line = inspect.currentframe().f_back.f_lineno
        printed.setdefault(line, []).append(text.getvalue().removesuffix("\n"))

    names["print"] = record
    exec(compile(code, "<example>", "exec"), names)
    return [
        (promise, printed.get(line))
        for line, promise in promises(code).items()
        if line not in printed or not all(keeps(promise, text) for text in printed[line])
    ]


def missing_needs(code, request):
    """Return the packages and the data files that the code needs, and that are not here."""
    packages = {package for word, package in OPTIONAL.items() if word in code}
    missing = {package for package in packages if not importlib.util.find_spec(package)}
    for name in re.findall(r'datasets\.load(?:_timed)?\("(\w+)"', code):
        try:
            folder = request.getfixturevalue("data_folder")
        except pytest.skip.Exception:
            missing.add(f"the data set {name} in NX_STREAMBP_DATA")
        else:
            missing |= {file.name for file in REGISTRY[name].files if not (folder / file.name).is_file()}
    return missing


def names_set_and_read(code):
    """Return the names that the code binds, and those that it takes from earlier blocks."""
    nodes = list(ast.walk(ast.parse(code)))
    bound = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    bound |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    bound |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    return bound, {node.id for node in nodes if isinstance(node, ast.Name)} - bound


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_print_what_they_say(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {"__name__": "__main__"}
    broken, missing, lost_names = [], set(), set()
    for code in examples(page):
        needs = missing_needs(code, request)
        bound, read = names_set_and_read(code)
        if needs or read & lost_names:
            missing |= needs
            lost_names |= bound
        else:
            broken += broken_promises(code, names)
            lost_names -= bound
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
    assert broken == []
    if missing:
        pytest.skip(f"some examples were left out, for want of {', '.join(sorted(missing))}")


@pytest.mark.parametrize(
    "code",
    [
        "print(12)  # 2",
        "print(2, 3)  # 2",
        "print(1)  # 2\nprint(2)  # 1",
        "print(\n    12\n)  # 2",
        "for i in (2, 3):\n    print(i)  # 2",
        "if False:\n    print(2)  # 2",
        "print(0.73)  # about 0.77 +- 0.03",
        "print(0.81)  # about 0.77 +- 0.03",
        "print(float('nan'))  # about 0.77 +- 0.03",
        "print(0.77)  # about 0.77",
        "print('25 nodes')  # 2 ...",
    ],
)
def test_a_wrong_promise_is_caught(code):
    assert broken_promises(code, {})


@pytest.mark.parametrize(
    "code",
    [
        "print(2, 'é # x')  # 2 é # x",
        "print(\n    12\n)  # 12",
        "print(0.75)  # about 0.77 +- 0.03",
        "print('2 nodes\\n1 edge')  # 2 nodes ...",
    ],
)
def test_a_right_promise_passes(code):
    assert promises(code) and not broken_promises(code, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_python_hides_under_another_name(page):
    for language, text in fenced_blocks(page):
        assert language in ("python", "sh", "console", "text", "json", "toml", "")
        assert language in ("python", "sh", "console") or not re.search(r"^import |\bsbp\.", text, re.M)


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
    prose = re.sub(r"(?s:```.*?```)|`.*?`|^ {4}.*", "", page.read_text(encoding="utf-8"), flags=re.M)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_lists_every_public_name():
    page = (DOCS / "reference.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^::: nx_streambp\.(.*)", page, re.M)) == sorted(
        [*sbp.__all__, "distributed", "estimator.CommunityClustering"]
    )


def test_how_it_works_names_files_that_exist():
    paths = re.findall(r"`([\w/]+\.p(?:y|xi))`", (DOCS / "how-it-works.md").read_text(encoding="utf-8"))
    package = ROOT / "nx_streambp"
    assert paths and [path for path in paths if not any(package.rglob(path))] == []
