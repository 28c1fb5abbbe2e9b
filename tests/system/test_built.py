"""The built kernels: they are never stale, their stubs are true, and they load only when they are used."""

import ast
import importlib
import inspect
import os
from pathlib import Path

import numpy as np
import pytest
from processes import python

import nx_streambp as sbp
from nx_streambp._graph import kernels
from nx_streambp._system import built

PACKAGE = Path(sbp.__file__).parent


@pytest.fixture
def checkout(tmp_path):
    (tmp_path / "_system").mkdir()
    for name in ("_system/machine.pxd", "_system/machine.h", "kernels.pyx", "part.pxi", "caller.py"):
        (tmp_path / name).write_text("# as built\n")
    (tmp_path / built.STAMP).write_text(built.checksum(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    "name", ["_system/machine.pxd", "_system/machine.h", "kernels.pyx", "part.pxi", "new.pxi"]
)
def test_an_edited_kernel_is_refused(checkout, name):
    (checkout / "caller.py").write_text("# edited\n")
    built.require_fresh_kernels(checkout)
    (checkout / name).write_text("# edited\n")
    with pytest.raises(ImportError, match=r"changed since they were compiled: run pip install -e"):
        built.require_fresh_kernels(checkout)


def test_a_checkout_that_was_never_built_says_so(checkout):
    (checkout / built.STAMP).unlink()
    with pytest.raises(ImportError, match=r"not compiled for this Python: run pip install -e"):
        built.require_fresh_kernels(checkout)


@pytest.mark.parametrize("stub", sorted(PACKAGE.rglob("*.pyi")), ids=lambda path: "/".join(path.parts[-2:]))
def test_a_stub_has_the_names_and_arguments_of_its_module(stub):
    module = importlib.import_module(".".join(stub.relative_to(PACKAGE.parent).with_suffix("").parts))
    body = ast.parse(stub.read_text()).body
    for node in body:
        if isinstance(node, ast.FunctionDef):
            arguments = inspect.signature(getattr(module, node.name)).parameters
            assert list(arguments) == [argument.arg for argument in node.args.args]
        elif isinstance(node, ast.AnnAssign | ast.ClassDef):
            assert hasattr(module, node.name if isinstance(node, ast.ClassDef) else node.target.id)


@pytest.mark.skipif(
    os.environ.get("NX_STREAMBP_CHECK_BOUNDS") != "1", reason="needs a build that checks bounds"
)
def test_a_checked_build_does_check():
    with pytest.raises(IndexError):
        kernels.close_gaps(np.array([1], np.int32), np.zeros(1, np.int32))


def loaded_by(code):
    return set(python(f"import sys, nx_streambp as sbp\n{code}\nprint(*sys.modules)").split())


def test_importing_loads_no_library_and_no_kernel():
    loaded = loaded_by("")
    assert not {"networkx", "numpy", "scipy"} & loaded
    assert {name.split(".")[1] for name in loaded if name.startswith("nx_streambp.")} == {"_system"}


def test_a_search_loads_nothing_that_it_does_not_use():
    loaded = loaded_by("import networkx as nx; sbp.bp_communities(nx.ring_of_cliques(9, 5), resolution=1)")
    unused = "_compare", "_detector", "_features", "_files", "_learn", "_plots", "_tracker"
    assert not {"scipy", "numba", "pandas", *(f"nx_streambp.{folder}" for folder in unused)} & loaded


def test_public_modules_are_still_attributes_of_the_package():
    names = "communities datasets detector generators metrics nested result stream tracker"
    assert {f"nx_streambp.{name}" for name in names.split()} <= loaded_by(
        f"[getattr(sbp, name) for name in {names.split()}]"
    )
    assert set(sbp.__all__) <= set(dir(sbp))
    with pytest.raises(AttributeError, match="has no attribute 'louvain'"):
        sbp.louvain  # noqa: B018


def test_the_variable_that_once_forced_compiling_does_no_harm():
    code = "import networkx as nx, nx_streambp as sbp; print(sbp.bp_communities(nx.barbell_graph(4, 0)))"
    assert python(code, NX_STREAMBP_COMPILE="1") == "[{0, 1, 2, 3}, {4, 5, 6, 7}]\n"
