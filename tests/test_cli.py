"""What all the commands share: the parser, errors, exit statuses and the standard streams."""

import os
import subprocess
import sys

import networkx as nx
import pytest

import nx_streambp as sbp
from nx_streambp._commands import detect
from nx_streambp._files.tables.cells import safe_cell
from nx_streambp.cli import main

COMMAND = [sys.executable, "-m", "nx_streambp"]


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"nx-streambp {sbp.__version__}\n"


@pytest.mark.parametrize("command", ["detect", "stream", "compare", "reproduce"])
def test_help(capsys, command):
    assert main([command, "--help"]) == 0
    assert capsys.readouterr().out.startswith(f"usage: nx-streambp {command} ")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "required: COMMAND"),
        (["detect", "e", "--out", "x"], "unrecognized arguments: --out"),
        (["detect", "e", "--header", "1"], "expected yes or no"),
        (["detect", "e", "--labels", "l", "--label-attribute", "x"], "not allowed with"),
        (["stream", "--classes", "3"], "two names or more"),
        (["stream", "--classes", 'a,"b'], "cannot split"),
        (["stream", "--save-seconds", "nan"], "above 0"),
    ],
)
def test_mistakes_in_the_flags(capsys, arguments, message):
    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert message in err


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (ValueError("two\nlines"), 1, "error: two lines"),
        (TypeError("kind"), 1, "error: kind"),
        (ImportError("install it"), 1, "error: install it"),
        (MemoryError(), 1, "error: out of memory"),
        (nx.NetworkXError("graph"), 1, "error: graph"),
        (OSError(28, "No space left", "out.csv"), 1, "error: out.csv: No space left"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_errors_are_one_line(capsys, monkeypatch, error, status, line):
    def fail(arguments):
        raise error

    monkeypatch.setattr(detect, "run", fail)
    assert main(["detect", "edges.csv"]) == status
    assert capsys.readouterr() == ("", f"nx-streambp: {line}\n")


@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-1+2", "@x", "\tx", "\r1", "  =1", "\n=1", "-", "-inf", "\t-1"]
)
def test_formulas_become_text(text):
    assert safe_cell(text) == "'" + text


@pytest.mark.parametrize("text", ["", "-1", "+2.5", "-1e-3", "-.5", "007", "a=b", " x"])
def test_other_cells_stay(text):
    assert safe_cell(text) == text


def test_ascii_locale(tmp_path):
    (tmp_path / "e.csv").write_bytes("from,to,coût\nZoë,Юля,2\n".encode())
    (tmp_path / "l.csv").write_bytes("Zoë,café\n".encode())
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [*COMMAND, "detect", "e.csv", "--labels", "l.csv", "--weight", "coût".encode()]
    done = subprocess.run(command, capture_output=True, cwd=tmp_path, env=environment)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.decode() == "node,label,probability\nZoë,café,1.000000\nЮля,café,1.000000\n"


@pytest.mark.skipif(os.name != "posix", reason="needs SIGPIPE's error")
def test_closed_pipe(tmp_path):
    (tmp_path / "e.csv").write_text("1,2\n")
    (tmp_path / "l.csv").write_text("1,x\n")
    read, write = os.pipe()
    os.close(read)
    command = [*COMMAND, "detect", "e.csv", "--labels", "l.csv"]
    done = subprocess.run(command, stdout=write, stderr=subprocess.PIPE, cwd=tmp_path)
    os.close(write)
    assert (done.returncode, done.stderr) == (141, b"")


def test_detect_imports_only_what_it_uses(tmp_path):
    nx.write_edgelist(nx.ring_of_cliques(4, 5), tmp_path / "e.txt", data=False)
    code = "import sys, nx_streambp.cli as cli; cli.main(['detect', 'e.txt', '-o', 'o']); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, cwd=tmp_path, text=True)
    loaded = set(done.stdout.split())
    assert "nx_streambp._files.formats.edge_list" in loaded
    own = ("_files.formats.gml", "_commands.track", "_dask", "_compare", "_plots", "nested", "tracker")
    unused = {
        "networkx",
        "pandas",
        "narwhals",
        "pooch",
        "tqdm",
        "tarfile",
        *(f"nx_streambp.{m}" for m in own),
    }
    assert not loaded & unused
