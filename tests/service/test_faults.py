"""What befalls one line, or one solve, stays there."""

import asyncio
import sqlite3
import threading
import time
from contextlib import closing, contextmanager

import pytest

from benchmarks.plant.processes import nats_cluster
from benchmarks.plant.traffic import publish
from tests.cell import cell_line, write_cell
from tests.desk import START
from tests.rig import Tap, until
from tests.service.floor import make_units, wait_for_offer
from twin.control.tracking import Tracker
from twin.control.view import view_of
from twin.service import backlog, solvers
from twin.service.bootstrap import open_service
from twin.service.brokers.embedded import Embedded
from twin.service.brokers.session import Delivery

pytestmark = pytest.mark.usefixtures("kernels")


@contextmanager
def serving(folder, *lines):
    """In this process, so that a test can break its parts."""
    opened, ending = [], threading.Event()

    async def serve():
        async with open_service(lines, folder, Embedded()) as service:
            opened.append(service)
            running = asyncio.create_task(service.run())
            await asyncio.to_thread(ending.wait)
            running.cancel()
            await asyncio.wait([running])

    (thread := threading.Thread(target=asyncio.run, args=(serve(),))).start()
    try:
        until(lambda: opened and not any(it.trouble for it in opened[0].lines.values()))
        yield opened[0]
    finally:
        ending.set()
        thread.join()


@pytest.mark.parametrize("fault", ["crashes", "hangs"])
def test_a_solver_that_fails_leaves_the_plan_in_force(tmp_path, monkeypatch, fault):
    advise, never, is_broken = solvers.advise, threading.Event(), [True]

    def failing(solve):
        if is_broken:
            assert fault == "hangs", "a bug"
            never.wait()
        return advise(solve)

    monkeypatch.setattr(solvers, "advise", failing)
    monkeypatch.setattr(solvers, "LEAST_PATIENCE_SECONDS", 0.5)
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    line = cell_line(control={"mode": "auto", "solve_seconds": 0.05})
    with serving(tmp_path, line) as service, Tap(service.broker.port) as tap:
        make_units(tap, range(2))
        state = service.lines["cell"].state
        until(lambda: state.solver_fault, "the alarm")
        assert [alarm.kind for alarm in view_of(state).alarms] == ["solver"]
        assert tap.wait_for("status", units=2)["revision"] == 1
        is_broken.clear()
        make_units(tap, range(2, 8))
        wait_for_offer(tap)
    never.set()


def test_a_message_that_the_twin_fails_on_costs_only_itself(tmp_path, monkeypatch):
    follow = Tracker.follow

    def failing(tracker, station, message):
        assert message.id != "poison", "a bug"
        return follow(tracker, station, message)

    monkeypatch.setattr(Tracker, "follow", failing)
    with serving(tmp_path, cell_line(), cell_line(id="other")) as service:
        untouched, port = service.lines["other"], service.broker.port
        with Tap(port) as tap, Tap(port, "twin/v1/other") as other:
            tap.send("station/S1/started", {"id": "poison", "ts": START})
            make_units(tap, range(3), slow=30)
            make_units(other, range(3), slow=30)
            other.wait_for("status", units=3)
            tap.wait_for("status", online=True, events=9, units=3, rejected=1)
        assert service.lines["other"] is untouched


@pytest.mark.parametrize("broker", ["nats"], indirect=True)
def test_a_line_whose_journal_fails_does_not_stop_another_and_comes_back(
    broker, processes, tmp_path
):
    files = write_cell(tmp_path, "observe"), write_cell(tmp_path, "observe", id="other")
    (damaged := tmp_path / "twin-data/cell.sqlite").parent.mkdir()
    damaged.write_bytes(b"precious" * 1000)
    twin = processes.twin(*files, "--broker", broker.url, ready=False)
    with Tap(broker.port) as tap, Tap(broker.port, "twin/v1/other") as other:
        other.wait_for("status", online=True)
        assert "cell.sqlite" in twin.api.get("/readyz").json()["troubles"]["cell"]
        assert twin.api.get("/api/lines/cell").status_code == 503
        assert 'twin_line_fault{line="cell"} 1' in twin.api.get("/metrics").text
        assert damaged.read_bytes() == b"precious" * 1000
        damaged.unlink()
        tap.wait_for("status", online=True)

        with closing(sqlite3.connect(damaged, isolation_level=None)) as journal:
            refusal = "SELECT raise(FAIL, 'database or disk is full')"
            journal.execute(f"CREATE TRIGGER full BEFORE INSERT ON events BEGIN {refusal}; END")
            make_units(tap, range(4))
            until(lambda: "disk is full" in twin.api.get("/readyz").text, "the fault")
            make_units(other, range(2))
            other.wait_for("status", online=True, units=2)
            tap.wait_for("status", online=False, events=0)
            journal.execute("DROP TRIGGER full")
        tap.wait_for("status", online=True, events=12, units=4)
    assert "Traceback" not in twin.log


def test_a_second_twin_is_refused_but_a_stale_status_refuses_none(broker, processes, tmp_path):
    arguments = write_cell(tmp_path), "--broker", broker.url
    with Tap(broker.port) as tap:
        tap.send("status", {"online": True}, retain=True)
        first = processes.twin(*arguments)
        tap.wait_for("pad/S1", seq=1)
        second = processes.finish("twin", "run", *arguments, "--data", "2", "--http", "127.0.0.1:0")
        assert second.returncode == 1 and "another twin is running" in second.log
        make_units(tap, [0])
        tap.wait_for("status", units=1)
    assert all(status["online"] for status in tap.heard["status"])
    assert len({pad["epoch"] for pad in tap.heard["pad/S1"]}) == 1
    assert "lost the broker" not in first.log


def test_a_large_journal_is_checked_beside_its_line_which_stops_at_damage(desk, monkeypatch):
    monkeypatch.setattr("twin.service.storage.soundness.MOST_BYTES_AT_ONCE", 0)
    line = desk()
    line.make(range(400))
    line.ledger.commit(snapshot=True)
    line.close()
    with line.journal.path.open("r+b") as file:
        file.seek(20 * 4096)
        file.write(b"\xff" * 4096)
    with serving(line.journal.path.parent, line.line) as service:
        until(lambda: "damaged" in str(service.presence.absent), "the finding")
        found = line.journal.path.read_bytes()
        time.sleep(2)
        assert not service.lines and line.journal.path.read_bytes() == found


def test_a_server_that_is_no_broker_is_named(processes, tmp_path):
    with nats_cluster(tmp_path, 1) as (_, nats_itself, _):
        twin = processes.twin(write_cell(tmp_path), "--broker", nats_itself[7:], ready=False)
        until(lambda: "no MQTT broker answered" in twin.api.get("/readyz").text, "the complaint")
    assert twin.end() == 0 and "Traceback" not in twin.log


def flood(count):
    return (
        ("twin/v1/cell/station/S1/degradation", {"id": n, "ts": START + n, "level": 1})
        for n in range(count)
    )


@pytest.mark.parametrize("broker", ["mosquitto"], indirect=True)
def test_others_are_read_before_a_flood_and_none_of_it_is_lost(broker, processes, tmp_path):
    arguments = write_cell(tmp_path, "observe"), "--broker", broker.url
    processes.twin(*arguments).end()
    publish(broker.url, flood(8000))
    with Tap(broker.port) as tap:
        make_units(tap, [0])
        twin = processes.twin(*arguments)
        tap.wait_for("status", units=1)
        twin.kill()
        twin.wait()
        processes.twin(*arguments)
        tap.wait_for("status", events=8003, rejected=0)
    with closing(sqlite3.connect(tmp_path / "twin-data/cell.sqlite")) as journal:
        query = "SELECT max(number) FROM events WHERE kind LIKE '%completed'"
        assert journal.execute(query).fetchone()[0] < 4000


def test_past_the_limit_a_flood_is_rejected_but_a_whole_lines_backlog_waits(desk, monkeypatch):
    assert backlog.MOST_MESSAGES > 100_000
    monkeypatch.setattr(backlog, "MOST_MESSAGES", 300)
    journal = desk().journal
    queues = backlog.Backlog(journal, exempt=())

    def deliveries(stations):
        topics = (f"station/S{n % stations + 1}/degradation" for n in range(1000))
        return [Delivery(t, b"%d" % n, False, False, False, 0, qos=1) for n, t in enumerate(topics)]

    assert list(map(len, queues.sift(deliveries(3), unread=0))) == [0, 300, 700]
    assert journal.rejected == 0
    assert list(map(len, queues.sift(deliveries(1), unread=0))) == [0, 1000, 0]
    assert (journal.rejected, len(journal.rejections(9))) == (700, 1)
    turns = [[int(it.payload) for it in queues.take(2)] for _ in range(3)]
    assert turns == [[0, 1], [0, 1], [2, 3]]
