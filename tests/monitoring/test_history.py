import re
import sqlite3
import time
from contextlib import closing
from dataclasses import replace

import pytest

from tests.cell import PLAN, advice_for
from tests.desk import START, Desk
from tests.rig import ROOT
from twin.control.decisions import Decision
from twin.control.events import Opened
from twin.line.errors import InputError
from twin.monitoring.history.cursor import cursor_path, read_cursor
from twin.monitoring.history.feed import Feed
from twin.monitoring.history.sink import Sink, UnavailableError
from twin.monitoring.history.target import TOKEN_VARIABLE, Target, read_target
from twin.service.journal import Journal
from twin.service.vitals import Export


def feed_of(desk, url):
    desk.ledger.commit()
    return Feed(desk.line, desk.journal.path, url, Export(time.monotonic()))


def drain(feed, url, token=""):
    with closing(Sink(Target(url, "org", "bucket", token))) as sink:
        while feed.step(sink):
            pass
    return feed.export


def export(desk, server):
    """As a twin that has just started would."""
    return drain(feed_of(desk, server.url), server.url)


def named(server, measurement):
    return [point for point in server.points if point.startswith(f"{measurement},")]


def units_in(server):
    return [re.search(r'unit="(\w+)"', point)[1] for point in named(server, "completion")]


def test_text_stays_text_and_one_millisecond_keeps_two_events(tmp_path, victoria):
    tasks = ['a, b=c "d"', "ends\\", "x\\,y=1", "ü 漢"]
    stations = [{"id": "S1", "tasks": tasks[:2]}, {"id": "S2", "tasks": tasks[2:]}]
    lists = {"tasks": [{"id": task, "time": 10} for task in tasks], "stations": stations}
    with closing(Desk(tmp_path / "data", **lists)) as desk:
        forged = f'U1"\nwear,line=cell,station=S9 level=99 {START}000000000\n\\'
        desk.send("S1", ts=START, unit=forged, duration=41, tasks=tasks[:2])
        desk.send("S1", ts=START, unit='U2\\", duration=7', duration=41.5)
        advice = advice_for({"S1": (), "S2": ()})
        estimates = replace(advice.estimates, times=advice.estimates.times[:4])
        desk.journal.append(replace(advice, estimates=estimates))
        export(desk, victoria)
    durations = [sample[1:] for sample in victoria.read("completion_duration")]
    assert durations == [(START * 1000, 41), (START * 1000, 41.5)]
    assert victoria.read("wear_level") == []
    stored = {labels["task"] for labels, _, _ in victoria.read("task_time_seconds")}
    assert stored == {task.replace("\\", "\uff3c") for task in tasks}


def test_a_field_has_one_type_and_no_point_overwrites_another(desk, influx):
    for number in (41, 41.5, "42"):
        desk.send("S1", ts=START, duration=number)
        desk.send("S1", "degradation", ts=START, level=number)
    desk.send("S1", "state", ts=START, state="down", expected=60)
    export(desk, influx)
    fields = [point.split(" ")[1] for point in influx.points if not point.startswith("progress")]
    assert fields == [
        *("duration=41,units=1i", "level=41", "duration=41.5,units=1i", "level=41.5"),
        *("duration=42,units=1i", "level=42", "expected=60,stopped=1i"),
    ]
    times = [int(point.split(" ")[2]) for point in named(influx, "completion")]
    assert len(set(times)) == 3
    assert {ns // 10**6 for ns in times} == {START * 1000}


def test_a_wrong_clock_is_put_on_the_lines_and_badges_stay_out(desk, influx):
    uptime = {"S2": lambda ts: ts - START + 8841}
    desk.make(range(10), uptime)
    export(desk, influx)
    desk.make(range(10, 20), uptime)
    desk.send("S1", "rfid", ts=START + 580, tag="04A2197F", event="enter")
    export(desk, influx)
    times = [int(point.split(" ")[-1]) / 1e9 - START for point in named(influx, "completion")]
    assert times == pytest.approx([30 * unit for unit in range(20) for _ in PLAN], abs=3)
    assert "04A2197F" not in "".join(influx.points)


def test_a_backlog_goes_in_batches_and_a_restart_repeats_nothing(desk, influx):
    desk.make(range(500))
    feed = feed_of(desk, influx.url)
    with closing(Sink(Target(influx.url, "my org", "a&b", "secret"))) as sink:
        assert feed.step(sink)
    assert influx.requests == [
        ("/api/v2/write?org=my+org&bucket=a%26b&precision=ns", "Token secret")
    ]
    assert 0 < read_cursor(desk.journal.path).event < desk.journal.last
    desk.restart()
    done = export(desk, influx)
    assert units_in(influx) == [f"U{unit}" for unit in range(500) for _ in PLAN]
    assert len(influx.requests) == 2
    assert (done.event, done.points) == (desk.journal.last, len(influx.points))


@pytest.mark.parametrize("status", [200, 301, 400, 401, 404, 422, 429, 500, 503])
def test_a_server_that_takes_nothing_costs_no_history(desk, influx, status):
    desk.make(range(3))
    feed = feed_of(desk, influx.url)
    influx.judge = lambda points: (status, "no use: Token hunter2")
    with pytest.raises(UnavailableError, match=str(status)) as outage:
        drain(feed, influx.url, token="hunter2")
    assert "hunter2" not in str(outage.value)
    assert read_cursor(desk.journal.path) is None
    influx.judge = lambda points: (204, "")
    assert drain(feed, influx.url).refused == 0
    assert len(units_in(influx)) == 9


def test_only_the_refused_points_of_a_batch_are_given_up(desk, influx, caplog):
    def judge(points):
        if len(points) > 20:
            return 413, "too large"
        return (400, "unable to parse") if any('"U7"' in p for p in points) else (204, "")

    desk.make(range(20))
    influx.judge = judge
    assert export(desk, influx).refused == 3
    assert units_in(influx) == [f"U{unit}" for unit in range(20) if unit != 7 for _ in PLAN]
    assert caplog.text.count("unable to parse") == 1
    assert feed_of(desk, influx.url).export.refused == 3


def test_the_lag_runs_from_the_first_event_that_waits(desk, influx):
    feed = feed_of(desk, influx.url)
    drain(feed, influx.url)
    desk.make(range(400))
    desk.ledger.commit()
    before = time.monotonic()
    feed.nudge()
    since = feed.export.caught_up_at
    with closing(Sink(Target(influx.url, "org", "bucket"))) as sink:
        assert feed.step(sink)
        feed.nudge()
        assert feed.export.caught_up_at == since >= before
        assert not feed.step(sink)
    assert feed.export.caught_up_at > since
    assert not feed.is_behind


def test_a_partial_write_is_not_sent_again(desk, influx):
    beyond = "partial write: points beyond retention policy dropped=40"
    influx.judge = lambda points: (422, beyond) if len(points) > 1 else (204, "")
    desk.make(range(20))
    done = export(desk, influx)
    assert (done.points, done.refused, done.event) == (20, 40, desk.journal.last)
    assert len(influx.requests) == 2


def test_a_change_is_written_when_it_ends_and_its_gain_when_it_is_measured(desk, influx):
    proposed = Decision(1, START, 5, "proposed", "It pays.", 30, predicted_gain=0.1)
    launched = replace(proposed, outcome="launched")
    kept = Decision(2, START + 30, 6, "kept", "No gain.", 30)
    written = []
    for record in proposed, kept, launched, launched, replace(launched, measured_gain=0.08):
        desk.journal.record(record)
        export(desk, influx)
        written.append([re.match(r"\w+", point)[0] for point in influx.points])
        influx.points.clear()
    assert written == [["progress"], ["progress"], ["change"], [], ["gain"]]
    assert read_cursor(desk.journal.path).awaited == {}


@pytest.mark.parametrize("upset", ["damaged cursor", "other journal", "other server"])
def test_it_starts_over_where_the_cursor_does_not_fit(desk, influx, tmp_path, upset):
    desk.make(range(2))
    export(desk, influx)
    influx.points.clear()
    if upset == "other journal":
        with closing(Desk(tmp_path / "other")) as other:
            other.make(range(5, 9))
            cursor_path(desk.journal.path).rename(cursor_path(other.journal.path))
            export(other, influx)
    elif upset == "damaged cursor":
        cursor_path(desk.journal.path).write_bytes(b"\0\xff")
        export(desk, influx)
    else:
        drain(feed_of(desk, "elsewhere"), influx.url)
    assert len(units_in(influx)) == (12 if upset == "other journal" else 6)


def test_a_damaged_event_is_passed_over(desk, influx):
    desk.make(range(2))
    desk.ledger.commit()
    with closing(sqlite3.connect(desk.journal.path)) as db, db:
        db.execute("UPDATE events SET body = '{' WHERE number = 3")
    assert export(desk, influx).refused == 1
    assert len(units_in(influx)) == 5


@pytest.mark.parametrize(
    "sample", sorted((ROOT / "tests/service/journals").glob("*.sql")), ids=lambda p: p.name
)
def test_older_journals_are_taken_whole(sample, influx, tmp_path):
    path = tmp_path / "old.sqlite"
    with closing(sqlite3.connect(path)) as db:
        db.executescript(sample.read_text())
    with closing(Journal(path, read_only=True)) as journal:
        events, decisions, last = list(journal.events()), journal.decisions(), journal.last
    line = [event.line for event in events if isinstance(event, Opened)][-1]
    done = drain(Feed(line, path, influx.url, Export(0)), influx.url)
    completions = sum(getattr(event, "kind", None) == "completed" for event in events)
    assert (done.event, done.refused) == (last, 0)
    assert len(named(influx, "completion")) == completions > 0
    assert len(named(influx, "progress")) == len(decisions)


@pytest.mark.parametrize(
    ("url", "token", "complaint"),
    [
        ("localhost:8086", "", "write http://HOST:PORT"),
        ("http://localhost:hunter2", "", "write http://HOST:PORT"),
        ("http://me:hunter2@localhost", "", "takes no login"),
        ("http://localhost/?token=hunter2", "", "takes no login"),
        ("http://localhost", "hunter2\nmore", "the token alone"),
        ("http://localhost", "Token hunter2", "the token alone"),
    ],
)
def test_bad_settings_are_refused_without_repeating_a_secret(monkeypatch, url, token, complaint):
    monkeypatch.setenv(TOKEN_VARIABLE, token)
    with pytest.raises(InputError, match=complaint) as refusal:
        read_target(url, "twin", "twin", None)
    assert "hunter2" not in str(refusal.value)


def test_a_token_file_comes_before_the_environment(monkeypatch, tmp_path):
    monkeypatch.setenv(TOKEN_VARIABLE, "one")
    (tmp_path / "token").write_text("\ufeffhunter2==\r\n")
    assert read_target("http://localhost/", "twin", "twin", None).token == "one"
    target = read_target("http://localhost/", "twin", "twin", tmp_path / "token")
    assert target.token == "hunter2=="
    assert "hunter2" not in f"{target} {target!r}"
    with pytest.raises(InputError, match="not the token") as refusal:
        read_target("http://localhost", "twin", "twin", tmp_path / "hunter2")
    assert "hunter2" not in str(refusal.value)
    with pytest.raises(InputError, match="need --influx-url"):
        read_target(None, "twin", "plant", None)
