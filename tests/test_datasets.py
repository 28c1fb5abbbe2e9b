import hashlib
import io
import pickle
import subprocess
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import networkx as nx
import numpy as np
import pytest

from nx_streambp import datasets
from nx_streambp._files.registry import DataSet
from nx_streambp._system import fetch
from nx_streambp._system.fetch import RemoteFile, Source

GML = b"""graph [ directed 1
node [ id 10 value 5 ] node [ id 2 value 5 ] node [ id 3 value 7 ] node [ id 4 value 7 ]
edge [ source 10 target 2 ] edge [ source 2 target 10 ] edge [ source 2 target 3 ]
edge [ source 3 target 3 ] ]
"""


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("folder/tiny.gml"), data)
    return buffer.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        bodies = {"/good": GML, "/short": GML, "/corrupt": GML.upper(), "/zip": zipped(GML)}
        if len(self.server.requests) > 1:
            bodies["/flaky"] = GML
        if self.path not in bodies:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(bodies[self.path])))
        self.end_headers()
        self.wfile.write(bodies[self.path][: 20 if self.path == "/short" else None])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NX_STREAMBP_DATA", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def server(cache, monkeypatch):
    """A loopback server whose ``offer`` makes the data set "tiny", the only one, come from its paths."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fetch, "PAUSE_SECONDS", 0)

    def offer(*paths):
        base = f"http://127.0.0.1:{server.server_port}"
        member = ("folder/tiny.gml", sha256(zipped(GML)))
        sources = tuple(Source(base + path, *(member if path == "/zip" else ())) for path in paths)
        tiny = DataSet("Tiny", 0.25, (RemoteFile("tiny.gml", sha256(GML), sources),))
        monkeypatch.setattr(datasets, "REGISTRY", {"tiny": tiny})

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.offer = [], offer
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_download_once_then_use_the_cache(server, cache):
    server.offer("/good")
    stream = datasets.load("Tiny", seed=0)
    assert stream.truth == {2: 0, 3: 1, 4: 1, 10: 0}
    assert sorted(stream.graph.edges) == [(2, 3), (2, 10)]
    assert (stream.k, stream.a, stream.b, stream.alpha) == (2, 2, 1, 0.25)
    assert list(datasets.load("tiny", seed=0)) == list(stream)
    assert server.requests == ["/good"]
    assert [path.name for path in cache.iterdir()] == ["tiny.gml"]


@pytest.mark.parametrize("paths", [("/flaky",), ("/corrupt", "/zip"), ("/absent", "/good")])
def test_retry_and_second_source(server, cache, paths):
    server.offer(*paths)
    assert len(datasets.load("tiny")) == 4
    assert len(server.requests) == 2
    assert (cache / "tiny.gml").read_bytes() == GML


@pytest.mark.parametrize(
    ("path", "reason"),
    [("/corrupt", "wrong checksum"), ("/short", "cut short|wrong checksum"), ("/absent", "404")],
)
def test_failed_download_says_what_to_put_where(server, cache, path, reason):
    server.offer(path)
    with pytest.raises(OSError, match=reason) as caught:
        datasets.load("tiny")
    assert all(part in str(caught.value) for part in ("tiny.gml", str(cache), path, sha256(GML)))
    assert len(server.requests) == fetch.ATTEMPTS
    assert list(cache.iterdir()) == []


def test_offline(server):
    server.offer("/good")
    server.shutdown()
    server.server_close()
    with pytest.raises(OSError, match=r"(?s)no connection.*NX_STREAMBP_DATA"):
        datasets.load("tiny")


def test_damaged_copy_is_reported_or_replaced(server, cache):
    cache.mkdir()
    (cache / "tiny.gml").write_bytes(GML[:50])
    server.offer("/absent")
    with pytest.raises(OSError, match="the copy there has the wrong checksum"):
        datasets.load("tiny")
    server.offer("/good")
    assert len(datasets.load("tiny")) == 4


def test_read_only_folder(server, cache, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(fetch.tempfile, "TemporaryDirectory", refuse)  # file modes do not bind root
    server.offer("/good")
    with pytest.raises(OSError, match="cannot write to"):
        datasets.load("tiny")
    (cache / "tiny.gml").write_bytes(GML)
    assert len(datasets.load("tiny")) == 4
    assert server.requests == []


def test_progress_on_a_terminal(server, capsys, monkeypatch):
    server.offer("/good")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    datasets.load("tiny")
    assert "100%" in capsys.readouterr().err


def test_bad_arguments_are_refused_before_any_download(server):
    server.offer("/good")
    with pytest.raises(ValueError, match="unknown data set 'corra'"):
        datasets.load("corra")
    with pytest.raises(ValueError, match="alpha"):
        datasets.load("tiny", alpha=60)
    assert server.requests == []


def test_import_is_light():
    code = "import sys, nx_streambp.datasets; print({'pooch', 'requests', 'scipy.sparse'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "nodes", "edges", "isolated", "k", "a", "b", "alpha"),
    [
        ("cora", 2708, 5278, 0, 7, 17.62, 0.90, 0.6),
        ("cora_words", 2708, 5278, 0, 7, 17.62, 0.90, 0.6),
        ("citeseer", 3264, 4536, 0, 6, 11.47, 0.89, 0.6),
        ("polblogs", 1490, 16_715, 266, 2, 40.69, 4.23, 0.3),
        ("pubmed", 19_717, 44_324, 0, 3, 10.11, 1.38, 0.5),
    ],
)
def test_published_statistics(data_folder, name, nodes, edges, isolated, k, a, b, alpha):
    stream = datasets.load(name, seed=0)
    assert (len(stream), stream.graph.size(), nx.number_of_isolates(stream.graph)) == (nodes, edges, isolated)
    assert set(stream.truth.values()) == set(range(k))
    assert (stream.a, stream.b) == pytest.approx((a, b), abs=0.005)
    wrong = sum(label != stream.truth[node] for node, _, label in stream)
    assert wrong / nodes == pytest.approx(alpha, abs=0.04)


def test_coras_words_belong_to_their_papers(data_folder):
    stream = datasets.load("cora_words", seed=0)
    words, truth = stream.features, np.array([stream.truth[node] for node in stream.graph])
    assert (words.shape, words.nnz, set(words.data)) == ((2708, 1433), 49_216, {1})
    profiles = np.array([words[truth == label].mean(axis=0).ravel() for label in range(7)])
    nearest = (2 * (words @ profiles.T) - (profiles**2).sum(axis=1)).argmax(axis=1)
    assert np.mean(nearest == truth) > 0.7  # with shuffled rows it is under 0.5
    assert (pickle.loads(pickle.dumps(stream)).features != words).nnz == 0
    assert datasets.load("cora").features is None


@pytest.mark.parametrize(("name", "size"), [("cora_full", (23_166, 89_157, 70)), ("school", (242, 8317, 11))])
def test_the_graphs_for_communities_without_labels(data_folder, name, size):
    stream = datasets.load(name)
    assert (len(stream), stream.adjacency.nnz // 2, stream.k) == size


@pytest.mark.parametrize(("name", "rows", "nodes"), [("school", 125_773, 242), ("dblp", 185_480, 25_387)])
def test_graphs_with_times(data_folder, name, rows, nodes):
    data, other = datasets.load_timed(name), datasets.load_timed(name, seed=1)
    assert data.edges.shape == (rows, 2) and len(data.truth) == nodes
    assert (data.times[1:] >= data.times[:-1]).all() and set(data.edges.ravel().tolist()) == data.truth.keys()
    assert (data.times == other.times).all() and (data.edges != other.edges).any()


def test_a_file_without_an_address_must_be_put_in_place(cache):
    with pytest.raises(OSError, match=r"(?s)no public address.*cora_full.edges.*SHA-256 4172"):
        datasets.load("cora_full")
    with pytest.raises(ValueError, match="school, dblp"):
        datasets.load_timed("cora")
