"""Small files that unpack to much, and reads that must stop."""

import gzip

import pytest

from nx_streambp._files.edge_feed import read_edge_feed
from nx_streambp._files.reading import read_graph, read_graph_file
from nx_streambp._files.tables import rows
from nx_streambp._files.text import limits, unpacking
from nx_streambp._system import memory


def test_blank_lines_are_skipped_and_counted(save):
    with pytest.raises(ValueError, match="line 3000002: an edge needs two ids"):
        read_graph(save(gzip.compress(b"1,2\n" + b"\n \r\n\t\n" * 10**6 + b"3,\n")))


@pytest.mark.parametrize("layers", [1, 2])
def test_the_limit_on_unpacking(save, monkeypatch, layers):
    monkeypatch.setattr(unpacking, "ANY_RATIO", 1 << 20)
    content = gzip.compress(b"1,2\n" + b"\n" * (4 << 20))
    with pytest.raises(ValueError, match="limit of 200 times its size"):
        read_graph(save(content if layers == 1 else gzip.compress(content)))


def test_the_limit_on_lines_without_data(save, monkeypatch):
    monkeypatch.setattr(rows, "MAX_SKIPPED", 100)
    assert read_graph(save("1,2\n2,3\n#\n" * 200)).size() == 2
    with pytest.raises(ValueError, match="line 102: most lines are comments or empty rows"):
        read_graph(save("1,2\n" + "#\n,\n" * 100))


def test_reading_stops_while_there_is_memory_left(save, monkeypatch):
    sizes = iter(range(10**8, 10**12, 10**8))
    monkeypatch.setattr(limits, "_resident_bytes", lambda: next(sizes))
    monkeypatch.setattr(memory, "available_memory", lambda: 25 * 10**7)
    monkeypatch.setattr(unpacking, "_BLOCK", 16)
    with pytest.raises(MemoryError, match=r"rows of .* so far: that takes 0.30 GB"):
        read_graph_file(save("1,2\n" * 5000))


@pytest.mark.parametrize("start", [b"1,2\n", b"*Vertices 2\n", b"<graphml>"])
def test_a_feed_stops_far_from_its_next_edge(save, start):
    asked = []
    # The damage at the end would be reported if the reader got that far.
    path = save(gzip.compress(start + b"\n" * (20 << 20))[:-9])
    assert not list(read_edge_feed(str(path), time=None, stopped=lambda: asked.append(1) or len(asked) > 4))
