import datetime as dt

import networkx as nx
import pytest

import nx_streambp as sbp
from nx_streambp._plots.partitions import followed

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
    [({}, "no snapshots"), ({0: [1]}, "a list of sets"), ({"noon": named(0)}, "numbers or")],
)
def test_mistakes_are_named(snapshots, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sbp.plot_timeline(snapshots)


def test_plain_sets_are_matched_by_their_members():
    snapshots = {0: [{1, 2, 3}, {4, 5}], 1: [{4, 5, 6}, {1, 2}, {3}]}
    assert followed(list(snapshots.values()))[1] == {1: 0, 2: 0, 3: 2, 4: 1, 5: 1, 6: 1}
    assert len(sbp.plot_timeline(snapshots, ax=Figure().subplots()).texts) == 3


def test_times_are_shown_in_their_own_zone():
    start = dt.datetime(2020, 1, 1, 9, tzinfo=dt.timezone(dt.timedelta(hours=5, minutes=45)))
    ax = sbp.plot_timeline(
        {start + dt.timedelta(hours=i): named(0) for i in range(4)}, ax=Figure().subplots()
    )
    ax.figure.canvas.draw()
    assert {"09:00", "12:00"} <= {label.get_text() for label in ax.get_xticklabels()}
