import random
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest

from benchmarks.flow_line import flow_line
from twin import InputError
from twin.history.hints import Hints
from twin.history.log import Log
from twin.history.study import study

LINE = flow_line((40, 50, 42), 40)
EVENTS = [(round(at), *rest) for at, *rest in LINE.events()]
START = datetime(2026, 9, 13, 23, 45)
UNIX = START.replace(tzinfo=UTC).timestamp()


def figures(found):
    keys = "visits", "mean", "starved", "blocked", "bottleneck"
    values = [station[key] for station in found["stations"] for key in keys]
    return pytest.approx([*values, found["finished"], len(found["flaws"])], abs=0.002)


def shown(form):
    return lambda at: f"{START + timedelta(seconds=at):{form}}"


@pytest.mark.parametrize(
    "spell",
    [
        lambda at: UNIX + at,
        lambda at: int(UNIX + at) * 1000,
        lambda at: (UNIX + at) / 86400 + 25569,
        lambda at: f'"{at:,.1f}"',
        lambda at: f'"{at},0"',
        shown("%Y-%m-%dT%H:%M:%S+02:00"),
        shown("%Y-%m-%d %H:%M:%S UTC"),
        shown("%d.%m.%Y %H:%M:%S"),
        shown("%m/%d/%Y %I:%M:%S %p"),
        shown("%d/%m/%y %H:%M:%S.000"),
        shown("%Y/%m/%d %H:%M:%S"),
        shown("%Y年%m月%d日 %H:%M:%S"),
        shown("%d-%b-%Y %H:%M:%S"),
        shown('"%a, %b %d, %Y %H:%M:%S"'),
        shown("%H:%M:%S"),
    ],
)
def test_spellings_of_time(replay, spell):
    found = replay([(spell(at), *rest) for at, *rest in EVENTS])
    assert figures(found).expected == figures(replay(EVENTS))


@pytest.mark.parametrize(
    ("header", "start", "finish"),
    [
        ("Zeitstempel,Arbeitsplatz,Seriennummer,Ereignis", "Beginn", "Ende"),
        ("时间,工位,序列号,事件", "开始", "结束"),
        ("time:timestamp,concept:name,case:concept:name,lifecycle:transition", "start", "complete"),
        ("EventTime,StationID,UnitID,EventType", "OP_STARTED", "OP_COMPLETED"),
        ("a,b,c,d", "1", "0"),
        ("", "IN", "OUT"),
    ],
)
def test_headings_and_words(replay, header, start, finish):
    rows = [(*rest, start if word == "start" else finish) for *rest, word in EVENTS]
    assert figures(replay(rows, header=header)).expected == figures(replay(EVENTS))


def test_a_title_extra_columns_and_a_date_of_its_own(replay):
    day, clock = shown("%d.%m.%Y"), shown("%H:%M:%S")
    rows = [
        f"{row};{word};Ünal;{unit.lower() if row % 2 else unit};{clock(at)};{station};{day(at)}"
        for row, (at, station, unit, word) in enumerate(EVENTS)
    ]
    header = "Line 4, September\n\nid;Status;Operator;Serial no.;Time;Station;Date"
    found = replay(rows, header=header, encoding="utf-16")
    assert figures(found).expected == figures(replay(EVENTS))
    assert found["start"] == UNIX


@pytest.mark.parametrize("header", ["Start time,End time", "End,Duration (min)"])
def test_a_whole_visit_in_a_row(replay, header):
    times = {tuple(rest): at for at, *rest in EVENTS}
    spans = [(s, u, at, times[s, u, "finish"]) for at, s, u, word in EVENTS if word == "start"]
    rows = [(s, u, *((a, b) if "Start" in header else (b, (b - a) / 60))) for s, u, a, b in spans]
    found = replay(rows, header=f"Station,Unit,{header}")
    assert figures(found).expected == figures(replay(EVENTS))


def test_a_workbook(replay, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported from the MES"])
    sheet = book.create_sheet("Events")
    sheet.append(["Time", "Station", "Unit", "Event"])
    for at, *rest in EVENTS:
        sheet.append([START + timedelta(seconds=at), *rest])
    book.save(tmp_path / "log.xlsx")
    found = study(Log(tmp_path / "log.xlsx", Hints()), Hints())
    assert (found.read_as.sheet, found.start) == ("Events", UNIX)
    assert [s.mean for s in found.stations] == [s["mean"] for s in replay(EVENTS)["stations"]]


def test_what_is_assumed_is_said_and_a_flag_settles_it(replay):
    assert "--time-unit" in replay(EVENTS, as_json=False)
    assert replay(EVENTS, "--time-unit", "min")["end"] == 60 * EVENTS[-1][0]
    rows = [(f"03/04/2026 {timedelta(seconds=at)}", *rest) for at, *rest in EVENTS]
    assert "day first (assumed: --date-order" in replay(rows, as_json=False)
    assert "from 2026-03-04" in replay(rows, "--date-order", "mdy", as_json=False)


def test_a_flag_settles_unclear_columns(replay):
    rows = [(at + 0.5, 2 * at + 0.5, *rest) for at, *rest in EVENTS]
    header = "plc,server,station,unit,event"
    with pytest.raises(InputError, match=r"each of 'plc', 'server' could be.*--column time="):
        replay(rows, header=header)
    found = replay(rows, "--column", "time=plc", header=header)
    assert figures(found).expected == figures(replay(EVENTS))


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ([], [], "there are no events"),
        ([e for e in EVENTS if e[3] == "start"], [], "no row is a finish"),
        ([(*e[:3], "xyz"[at % 3]) for at, e in enumerate(EVENTS)], [], "--start-word"),
        ([(at, at, "U1", "finish") for at in range(1100)], [], "more than 1,000 stations"),
        ([event[:3] for event in EVENTS], [], "--column event=NAME"),
        (EVENTS, ["--period", "1s"], "more than 1,000 periods"),
        (EVENTS, ["--column", "unit=serial"], "no column 'serial'"),
        (EVENTS, ["--column", "serial"], "ROLE=NAME"),
        (EVENTS, ["--time-zone", "Berlin"], "Europe/Berlin"),
        (EVENTS, ["--time-unit", "weeks"], "Give ms, s, min, h or d"),
        (EVENTS, ["--stations", "A,B,C"], "has no station 'S1'"),
    ],
)
def test_clear_errors(replay, rows, flags, message):
    with pytest.raises(InputError, match=message):
        replay(rows, *flags)


def test_damaged_logs_give_findings_or_a_clear_error(replay):
    luck, outcomes = random.Random(0), set()
    junk = ["", "nan", "1e99", "-5", "0", '"', "31/31/31 1:99", "9999-12-31T23:59:59", "\x1b[2J"]
    junk += ["S1", "start", "12:00", "0001-01-01 00:00:00+23:59", "²", "1,2,3", "May 0 1"]
    for _ in range(150):
        spell = luck.choice([str, shown("%d.%m.%Y %H:%M:%S"), shown("%H:%M:%S")])
        rows = [[spell(at), *rest] for at, *rest in luck.sample(EVENTS, luck.choice([1, 3, 40]))]
        for _ in range(luck.choice([0, 2, 30])):
            luck.choice(rows)[luck.randrange(4)] = luck.choice(junk)
        try:
            header = luck.choice(["", "time,station,unit,event", "start,station,unit,end"])
            assert "\x1b" not in replay(rows, header=header, as_json=False)
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
