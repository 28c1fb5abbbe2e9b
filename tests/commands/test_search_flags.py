"""What ``detect`` tells of its search, and what it hands to it."""

import networkx as nx
import pytest

from nx_streambp import cli


@pytest.fixture
def detect(tmp_path, capsys):
    def run(rows, *flags):
        (tmp_path / "edges.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        assert cli.main(["detect", str(tmp_path / "edges.csv"), *flags]) == 0
        return capsys.readouterr()

    return run


def test_detect_tells_its_decisions_on_request(detect):
    edges = nx.karate_club_graph().edges
    assert "nx-streambp: Leiden: 4 communities" in detect(edges, "-v").err
    assert detect(edges).err == ""


def test_detect_points_to_weights_where_it_finds_no_structure(detect):
    assert "count only with --weight" in detect(nx.complete_graph(9).edges).err


def test_self_loops_in_a_file_count_at_a_resolution(detect):
    rows = [(u, v, 1) for u, v in nx.barbell_graph(4, 0).edges]
    for loops, count in (([], 2), ([(0, 0, 30)], 3)):
        lines = detect([*rows, *loops], "--resolution", "1", "--weight", "3").out.split()[1:]
        assert len({line.split(",")[1] for line in lines}) == count
