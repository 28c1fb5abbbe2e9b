import gzip
import os
import threading
from datetime import datetime, timedelta, timezone

import pytest
from file_samples import GEXF, KONECT, MATRIX, PAJEK

from nx_streambp._files.edge_feed import read_edge_feed
from nx_streambp._files.tables.times import TimeReader, parse_duration

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
needs_pipes = pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")


def feed(path, time=None, stopped=lambda: False, **options):
    return read_edge_feed(str(path), time=time, stopped=stopped, **options)


def rows_of(batches):
    for batch in batches:
        columns = [column for column in (batch.weights, batch.times) if column is not None]
        yield from ((*pair, *rest) for pair, *rest in zip(batch.pairs, *columns, strict=True))


@pytest.fixture
def pipe():
    read, write = os.pipe()
    with open(write, "wb", buffering=0) as writer:
        yield f"/dev/fd/{read}", writer
    os.close(read)


TIMED = [("ann", "bob", 5), ("bob", "bob", 6), ("ann", "bob", 7.5)]
TABLES = [
    ("ann,bob,5\nbob,bob,6\nann,bob,7.5", {"time": "3"}),
    ("5 ann bob\r\n6 bob bob\r\n7.5 ann bob\r\n", {"time": "1"}),
    ("5\tann\tbob\tx\r6\tbob\tbob\ty\r7.5\tann\tbob\tz\r", {"time": "1", "columns": ["2", "3"]}),
    ("Wer;Wen;Wann\nann;bob;5\nbob;bob;6\nann;bob;7,5\n", {"time": "3"}),
    ("Our study, in May\n\n# é\nWann,Wer,Wen\n5,ann,bob\n6,bob,bob\n7.5,ann,bob\n", {"time": "wann"}),
    ('sep=:\nto:from:t:note\nbob:ann:5:"a\nb"\nbob:bob:6:\nbob:ann:7.5:"c\nd"\n', {"time": "t"}),
]


@pytest.mark.parametrize(("text", "options"), TABLES)
@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_a_file_in_its_own_order(tmp_path, text, options, pack):
    (tmp_path / "edges").write_bytes(pack(text))
    assert list(rows_of(feed(tmp_path / "edges", **options))) == TIMED


@needs_pipes
@pytest.mark.parametrize(("text", "options"), TABLES)
@pytest.mark.parametrize("size", [1, 1000])
def test_a_pipe_gives_the_same_rows_in_any_pieces(pipe, text, options, size):
    path, writer = pipe

    def write(data=text.encode()):  # noqa: B008
        for start in range(0, len(data), size):
            writer.write(data[start : start + size])
            threading.Event().wait(0.0003)
        writer.close()

    batches = feed(path, **options)
    assert next(batches).pairs == []  # the pipe is open, and idle
    threading.Thread(target=write).start()
    assert list(rows_of(batches)) == TIMED


@needs_pipes
@pytest.mark.parametrize("lines", [["ann,bob\n", "cy,di\n"], ["from to\nann bob\r", "\ncy di\r"]])
def test_each_line_of_a_pipe_is_answered_before_the_next(pipe, lines):
    (path, writer), stop = pipe, []
    batches = feed(path, stopped=lambda: stop)
    for line, pair in zip(lines, [("ann", "bob"), ("cy", "di")], strict=True):
        writer.write(line.encode())
        assert next(batch for batch, _ in zip(batches, range(50), strict=False) if batch.pairs).pairs == [
            pair
        ]
    stop.append(True)
    assert list(batches) == []


@needs_pipes
@pytest.mark.parametrize(
    ("text", "weight", "first"),
    [
        (GEXF, "weight", ("a", "b", 2, 1)),
        (KONECT, "weight", ("left:1", "right:1", 2)),
        (MATRIX, "weight", ("2", "1", 2.5)),
        (PAJEK, "weight", ("Ann Lee", "Bo", 2.5)),
        ("Wer,Wen,weight\nann,bob,2\n", "weight", ("ann", "bob", 2)),
        ("Wer,Wen,Wie\nann,bob,2\n", "3", ("ann", "bob", 2)),
    ],
    ids=range(6),
)
def test_a_pipe_may_hold_any_format(pipe, text, weight, first):
    path, writer = pipe
    writer.write(text.encode())
    batches = feed(path, weight=weight, columns=["1", "2"] if weight == "3" else None)
    early = next(batches)
    writer.close()
    assert next(rows_of([early, *batches])) == first


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (b"3,4,soon,1", "the time 'soon'"),
        (b"3,4,2024-01-01,1", "is a date without a time zone, but the first, '10', is a number"),
        (b"3,4,30,nan", "the weight 'nan'"),
        (b"3,4,30,-1", "--signed"),
        (b"3,,30,1", "needs two ids"),
        (b'3,"4,30,1', "quotes"),
        (b"3,\0,30,1", "zero byte"),
    ],
)
def test_a_bad_row_comes_after_the_good_ones(tmp_path, bad, message):
    (tmp_path / "edges").write_bytes(b"1,2,10,2\n2,3,20,3\n" + bad + b"\n5,6,40,1\n")
    batches = feed(tmp_path / "edges", time="3", weight="4")
    assert next(batches) == ([1, 2], [("1", "2"), ("2", "3")], [2, 3], [10, 20])
    with pytest.raises(ValueError, match=f"edges, line 3: .*{message}"):
        next(batches)


def test_a_bad_time_in_the_first_row_does_not_make_it_a_header(save):
    with pytest.raises(ValueError, match="line 1: "):
        list(feed(save("ann,bob,2024-02-30\ncy,di,2024-03-01\n"), time="3"))


@needs_pipes
def test_a_header_that_a_pipe_could_not_wait_to_judge_is_pointed_out(pipe):
    path, writer = pipe
    writer.write(b"Wer,Wen\nann,bob\nbob,cy\n")
    batches = feed(path)
    with pytest.warns(UserWarning, match="line 1: 'Wer' and 'Wen' were read as an edge. Give --header yes"):
        first = next(batch for batch in batches if batch.pairs)
        writer.close()
        assert len(list(rows_of([first, *batches]))) == 3


def test_a_date_keeps_its_clock_among_spaces(tmp_path):
    (tmp_path / "edges").write_text("1 2 2024-03-01 02:30 PM\n")
    assert list(rows_of(feed(tmp_path / "edges", time="3"))) == [("1", "2", datetime(2024, 3, 1, 14, 30))]


def test_the_school_contacts_as_published(data_folder):
    if not (data_folder / "tij_PS09.dat").exists():
        pytest.skip("tij_PS09.dat is not in NX_STREAMBP_DATA")
    rows = list(rows_of(feed(data_folder / "tij_PS09.dat", time="1", columns=["2", "3"])))
    assert (len(rows), rows[0]) == (125_773, ("1558", "1567", 31220))


DAY, AFTERNOON = datetime(2024, 3, 21), datetime(2024, 3, 21, 14, 30)
IN_UTC = AFTERNOON.replace(tzinfo=timezone.utc)
SPELLINGS = {
    1711031400123456789: ["1711031400123456789"],
    -1.5: ["-1.5", "-1,5", "-15e-1"],
    52200: ["5.22e4", "52200.0", "14:30", "2:30:00 pm"],
    DAY: [
        *("2024-03-21", "2024/3/21", "2024.03.21", "21.03.2024", "21/03/2024", "3/21/2024", "3/21/24"),
        *("21-03-2024", "21 March 2024", "Mar 21, 2024", "21-Mar-24", "Thursday, March 21st, 2024"),
        *("2024-Mar-21", "21MAR2024", "2024-03-20T24:00:00", "3/21/2024 12:00 AM", "21. 3. 2024"),
    ],
    AFTERNOON: [
        *("2024-03-21T14:30", "2024-03-21 14:30:00.0", "20240321T143000", "3/21/2024 2:30:00\u202fPM"),
        *("21.03.2024, 14:30", "March 21, 2024 at 2:30 p.m.", "Thu Mar 21 14:30:00 2024"),
    ],
    IN_UTC: [
        *("2024-03-21T14:30:00Z", "2024-03-21 15:30:00+01", "2024-03-21T20:00:00.000000000+05:30"),
        *("Thu, 21 Mar 2024 07:30:00 -0700 (PDT)", "Thu Mar 21 14:30:00 +0000 2024", "2024-03-21 14:30 UTC"),
        *("21/Mar/2024:14:30:00 +0000", "2024-03-21T15:30+01:00[Europe/Paris]", "21 Mar 2024 10:30 EDT"),
    ],
}


@pytest.mark.parametrize("time", SPELLINGS, ids=str)
def test_spellings_of_a_time(time):
    for text in SPELLINGS[time]:
        found = TimeReader().read(text)
        assert (text, found, type(found)) == (text, time, type(time))


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["01/02/2024"], "ambiguous.*--date-order dmy"),
        (["24-03-01"], "ambiguous.*--date-order"),
        (["13/02/2024", "02/14/2024"], "'13/02/2024' had them the other way round"),
        (["2024-03-01", "2024-03-01T10:00Z"], "with a time zone, but the first"),
        (["1,234"], "could mean 1234 or 1.234"),
        (["2024-03-01 10:00 CST"], "several zones"),
        *(([text], "not a number") for text in ("", "nan", "inf", "2024-02-30", "2024-03-01 25:00", "May 5")),
    ],
)
def test_bad_times(texts, message):
    with pytest.raises(ValueError, match=message):
        list(map(TimeReader().read, texts))


@pytest.mark.parametrize(
    ("order", "day"), [("dmy", (2003, 2, 1)), ("mdy", (2003, 1, 2)), ("ymd", (2001, 2, 3))]
)
def test_the_order_of_a_date_can_be_given(order, day):
    assert TimeReader(order).read("01/02/03") == datetime(*day)


def test_durations():
    assert parse_duration("3600") == 3600
    seconds = [parse_duration(text) / timedelta(seconds=1) for text in ("90s", "15m", "1.5h", "7d", "2w")]
    assert seconds == [90, 900, 5400, 604_800, 1_209_600]
    for text in ("", "0", "-1h", "0s", "nan", "inf", "1y", "1M", "h", "1e99d"):
        with pytest.raises(ValueError, match="duration above 0"):
            parse_duration(text)
