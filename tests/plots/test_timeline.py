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


def test_late_communities_take_the_colours_of_those_that_ended():
    snapshots = {time: named(*(f"{time // 3}.{node % 12}" for node in range(60 - time))) for time in range(9)}
    ax = sbp.plot_timeline(snapshots, ax=Figure().subplots())
    last_bars = [one for one in ax.collections if one.get_paths()[0].get_extents().x1 > 8]
    assert len({tuple(bar.get_facecolor()[0]) for bar in last_bars}) == 12
    assert max(bar.get_paths()[0].get_extents().y1 for bar in last_bars) == 52  # the axis counts nodes
    assert 50 in ax.get_yticks() and "others" not in [text.get_text() for text in ax.texts]


@pytest.mark.parametrize(
    ("snapshots", "message"),
    [({}, "no snapshots"), ({0: [{1}]}, "a result of this"), ({"noon": named(0)}, "numbers or")],
)
def test_mistakes_are_named(snapshots, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sbp.plot_timeline(snapshots)
