"""`twin run` itself, through outages and restarts."""

import os
import signal
import threading

from prometheus_client.parser import text_string_to_metric_families

from tests.cell import PLAN, write_cell
from tests.desk import START
from tests.rig import Tap, free_port, until
from twin.monitoring.history.target import TOKEN_VARIABLE


def metrics(twin, line="cell"):
    families = text_string_to_metric_families(twin.api.get("/metrics").raise_for_status().text)
    return {
        (it.name.removeprefix("twin_"), *(v for k, v in it.labels.items() if k != "line")): it.value
        for family in families
        for it in family.samples
        if it.labels.get("line") == line
    }


def make(tap, units):
    for unit in units:
        for index, station in enumerate(PLAN):
            body = {"id": unit, "ts": START + 30 * unit + index, "duration": 30 + unit / 100}
            tap.send(f"station/{station}/completed", body | {"unit": f"U{unit}"})
    tap.wait_for("status", units=units[-1] + 1)


def test_history_and_counters_outlive_an_outage_and_a_crash(kernels, processes, victoria, tmp_path):
    port = free_port()
    arguments = write_cell(tmp_path), "--broker-port", port, "--influx-url", victoria.url
    twin = processes.twin(*arguments)
    with Tap(port) as tap:
        tap.send("station/S1/ack", {"id": "a", "ts": START, "seq": 1})
        tap.send("station/S1/ack", {"id": "a", "ts": START, "seq": 1})
        tap.send("station/S1/completed", b"not JSON")
        make(tap, range(10))
        until(lambda: metrics(twin)["decisions_total", "kept"], "a decision")
        until(lambda: not metrics(twin)["history_backlog_events",], "history")

        victoria.stop()
        make(tap, range(10, 20))
        until(lambda: metrics(twin)["history_failures_total",], "a failure")
        during = metrics(twin)
        assert during["history_backlog_events",] >= 30
        assert during["history_lag_seconds",] > 0
        assert during["solve_duration_seconds_count",] > 0
        assert during["acknowledgement_delay_seconds_count",] == 1
        assert during["station_unacknowledged_seconds", "S1"] == 0
        assert during["station_unacknowledged_seconds", "S2"] > 0
        victoria.start()
        until(lambda: not metrics(twin)["history_backlog_events",], "the history to catch up")
        assert "the history waits" in twin.log
        until(lambda: "being written again" in twin.log, "the news")

        victoria.stop()
        make(tap, range(20, 30))
    before = metrics(twin)
    twin.end(signal.SIGKILL)
    victoria.start()
    twin = processes.twin(*arguments[:2], free_port(), *arguments[3:])
    until(lambda: not metrics(twin)["history_backlog_events",], "the history to catch up")
    after = metrics(twin)
    assert list(after) == list(before)
    counted = "units_total", "events_total", "duplicate_messages_total", "rejected_messages_total"
    assert [after[name,] for name in counted] == [30, 90, 1, 1]
    assert after["decisions_total", "kept"] >= before["decisions_total", "kept"]
    assert after["history_points_total",] > before["history_points_total",]

    for index, station in enumerate(PLAN):
        stored = victoria.read(f'completion_duration{{line="cell", station="{station}"}}')
        expected = [((START + 30 * n + index) * 1000, 30 + n / 100) for n in range(30)]
        assert [sample[1:] for sample in stored] == expected
    assert all(29 < load < 32 for _, _, load in victoria.read("load_seconds") or [(0, 0, 0)])
    assert twin.end() == 0


def test_a_hanging_server_holds_up_neither_lines_nor_the_end(kernels, processes, influx, tmp_path):
    released = threading.Event()
    influx.judge = lambda points: (released.wait(60) and 500, "")
    # More series of one name than a scrape writes in one part.
    wide = {"id": "wide", "control": {"mode": "observe"}}
    wide["tasks"] = [{"id": f"T{n}", "time": 10} for n in range(40)]
    wide["stations"] = [{"id": f"S{n}", "tasks": [f"T{n}"]} for n in range(40)]
    files, port = (write_cell(tmp_path), write_cell(tmp_path, **wide)), free_port()
    secret = os.environ | {TOKEN_VARIABLE: "hunter2"}
    twin = processes.twin(*files, "--broker-port", port, "--influx-url", influx.url, env=secret)
    try:
        with Tap(port) as tap:
            make(tap, range(2))
            until(lambda: influx.requests, "a write")
            make(tap, range(2, 10))
        text = twin.api.get("/metrics").text
        assert text.count("# TYPE twin_station_state ") == 1
        assert text.count("\ntwin_station_state{") == 7 * 43
        assert metrics(twin)["history_backlog_events",] >= 24
        assert twin.end() == 0
        # It ended before its first write could time out.
        assert [token for _, token in influx.requests] == ["Token hunter2"]
        assert "hunter2" not in twin.log + twin.output
    finally:
        released.set()
