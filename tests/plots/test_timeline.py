import datetime as dt

import networkx as nx
import pytest

import nx_streambp as sbp

Figure = pytest.importorskip("matplotlib.figure").Figure


def named(*labels):
    return sbp.voting_communities(nx.empty_graph(len(labels)), None, dict(enumerate(labels)))


@pytest.mark.parametrize("times", [(5, 1), (dt.date(2024, 3, 2), dt.date(2024, 3, 1))])
def test_a_band_parts_in_proportion(times):
    ax = Figure().subplots()
    sbp.plot_timeline(dict(zip(times, [named(*"aaa", "$\\bad{$"), named(*"aaaa")], strict=True)), ax=ax)
    boxes = [one.get_paths()[0].get_extents() for one in ax.collections]
    assert [round(box.height) for box in boxes] == [4, 3, 1, 3, 1]  # three bars and two flows
    assert boxes[0].x1 == pytest.approx(boxes[3].x0) and boxes[1].x0 == pytest.approx(boxes[3].x1)
    assert [text.get_text() for text in ax.texts] == ["a", "$\\bad{$"]
    ax.figure.canvas.draw()


def test_small_communities_share_one_band():
    ax = sbp.plot_timeline({0: named(*range(50))}, ax=Figure().subplots())
    assert len(ax.collections) == 19 and ax.texts[-1].get_text() == "others"


@pytest.mark.parametrize(
    ("snapshots", "message"),
    [({}, "no snapshots"), ({0: [{1}]}, "a result of this"), ({"noon": named(0)}, "numbers or")],
)
def test_mistakes_are_named(snapshots, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sbp.plot_timeline(snapshots)
