"""Nodes that share lines through real NATS servers."""

import asyncio
import json
import sqlite3
import time
from contextlib import closing

import pytest
from websockets.sync.client import connect

from benchmarks.plant.failover import running_plant, stale_instructions
from benchmarks.plant.processes import nats_cluster
from tests.cell import cell_line, write_cell
from tests.rig import Tap, until
from tests.service.floor import make_units
from tests.service.ruled import Ruled
from twin.line.errors import InputError
from twin.service.cluster import extracts, seat
from twin.service.cluster.address import cluster_at
from twin.service.cluster.jetstream import JetStream
from twin.service.cluster.node import Node
from twin.service.cluster.stream import OwnershipLostError
from twin.service.codec import to_text
from twin.service.opening import resume
from twin.service.storage.retention import Retention

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.fixture
def nats(tmp_path):
    with nats_cluster(tmp_path, 1) as (_, cluster, broker):
        yield cluster, broker


def test_on_three_servers_a_frozen_owner_is_replaced_and_then_says_nothing(tmp_path):
    with running_plant(tmp_path, servers=3) as plant:
        old = plant.owner()
        with stale_instructions(plant.broker) as stale:
            plant.strike(old, "freeze")
            until(lambda: "lease has lapsed" in old.log.read_text(), "the old owner to wake")
            old.wait_until_ready()
            time.sleep(1.5)
        assert (stale, plant.owner() is old, plant.faults()) == ([], False, [])
    assert not any("Traceback" in node.log.read_text() for node in plant.nodes)


def test_nodes_share_lines_answer_for_each_other_and_hand_over(nats, processes, tmp_path):
    cluster, broker = nats
    files = write_cell(tmp_path), write_cell(tmp_path, id="other")
    arguments = *files, "--cluster", cluster, "--broker", broker
    first = processes.twin(*arguments, "--data", "first")
    with Tap(int(broker.rpartition(":")[2])) as tap:
        make_units(tap, range(3), slow=30)
        tap.wait_for("status", units=3)
        second = processes.twin(*arguments, "--data", "second")
        until(lambda: second.api.get("/api/lines").json(), "a line to be handed over")
        for node in (first, second):
            until(lambda node=node: node.api.get("/readyz").json().get("elsewhere"), "the other")
            assert len(node.api.get("/api/lines").json()) == 1
            assert node.api.get("/api/lines/cell").json()["units"] == 3
            assert node.api.put("/api/lines/other/pins/a").is_success
            assert node.api.get("/pad/cell/S1").headers["content-security-policy"]
            bench = node.api.post("/api/workbench/lines/cell").json()
            assert node.api.post(
                f"/api/workbench/{bench['id']}/weigh", json=bench["today"]["plan"]
            ).is_success
            with connect(
                f"ws://{node.api.base_url.netloc.decode()}/api/lines/cell/board", proxy=None
            ) as feed:
                assert json.loads(feed.recv(30))["line"]["id"] == "cell"
        standby = "first" if "other" in first.api.get("/api/lines").json() else "second"
        processes.finish(
            "twin", "backup", "copy", "--data", {"first": "second"}.get(standby, "first")
        )
        make_units(tap, [9], slow=30)
        tap.wait_for("status", units=4)
        restoring = "restore", "copy", "--line", "cell", "--data", standby
        assert processes.finish("twin", *restoring).returncode == 0
        tap.wait_for("status", online=True, units=3)
        assert first.end() == 0
        until(lambda: len(second.api.get("/api/lines").json()) == 2, "the last line")
        make_units(tap, range(4), slow=30)
        tap.wait_for("status", online=True, events=12, units=4)
    assert len(second.api.get("/api/lines/other/actions").json()) == 2
    assert "Traceback" not in first.log + second.log


class Member:
    """A node with one line, and no MQTT."""

    def __init__(self, cluster, folder):
        folder.mkdir(exist_ok=True)
        self.node, self.folder = (
            Node(JetStream(cluster_at(cluster, None, None)), "http://x"),
            folder,
        )
        self.seat = seat.Seat(self.node, "twin/v1/cell", folder / "cell.sqlite", Retention())
        self.beating = asyncio.create_task(self.node.run())

    async def win(self):
        await asyncio.wait_for(self.seat.win(lambda absence: None), 30)
        self.ledger = resume(cell_line(), self.folder, None, Retention(), self.seat.attach)
        self.ledger.commit()

    def report(self, number):
        body = {"id": number, "ts": 1_790_000_000 + 30 * number, "unit": number}
        reason = self.ledger.receive("station/S1/completed", json.dumps(body).encode())
        self.ledger.commit()
        return reason

    async def leave(self):
        self.beating.cancel()
        await asyncio.wait([self.beating])


def test_a_node_that_is_new_to_a_long_journal_takes_it_from_an_extract(nats, tmp_path, monkeypatch):
    monkeypatch.setattr(seat, "RECORDS_PER_EXTRACT", 50)
    monkeypatch.setattr(extracts, "EVENTS_IN_AN_EXTRACT", 60)
    monkeypatch.setattr("twin.service.ledger._EVENTS_PER_SNAPSHOT", 40)
    monkeypatch.setattr("twin.service.cluster.stream._PART_BYTES", 2000)

    async def hand_over():
        old = Member(nats[0], tmp_path / "old")
        await old.win()
        for number in range(300):
            old.report(number)
        old.ledger.receive("station/S1/completed", b"\xff junk")
        old.ledger.commit()
        await old.seat.release()
        await old.leave()
        new = Member(nats[0], tmp_path / "new")
        await new.win()
        state, journal = new.ledger.controller.state, new.ledger.journal
        assert to_text(state.cyber) == to_text(old.ledger.controller.state.cyber)
        assert journal.rows(0, 1)[0][0] > 100 and "junk" in journal.rejections(1)[0].payload
        assert (new.report(299), journal.duplicates) == (None, 1)
        assert "no longer reaches back" in new.report(5) and state.events == 300
        await new.leave()

    asyncio.run(hand_over())


def test_an_owner_that_trusts_its_lease_too_long_is_fenced_out(nats, tmp_path):
    async def usurp():
        old, new = Member(nats[0], tmp_path / "old"), Member(nats[0], tmp_path / "new")
        await old.win()
        old.report(1)
        old.node.owns.clear()
        new.node.is_over = lambda holder: True
        await new.win()
        assert old.seat.is_held()
        with pytest.raises(OwnershipLostError, match="another node"):
            old.report(2)
        assert (new.report(2), new.ledger.controller.state.events) == (None, 2)
        old.ledger.journal.close()
        await asyncio.gather(old.leave(), new.leave())

    asyncio.run(usurp())
    with closing(sqlite3.connect(tmp_path / "old/cell.sqlite")) as journal:
        assert journal.execute("SELECT count(message_id) FROM events").fetchone() == (1,)


def test_a_single_nodes_journal_founds_a_cluster_and_is_never_overwritten_by_one(nats, tmp_path):
    for name in ("first", "second"):
        with closing(Ruled(cell_line(), tmp_path / name)) as line:
            line.run(5)

    async def join():
        first = Member(nats[0], tmp_path / "first")
        await first.win()
        await first.seat.release()
        await first.leave()
        second, third = Member(nats[0], tmp_path / "second"), Member(nats[0], tmp_path / "third")
        with pytest.raises(InputError, match="events that the cluster lacks"):
            await second.win()
        await third.win()
        assert third.ledger.controller.state.events == line.floor.reports
        await asyncio.gather(second.leave(), third.leave())

    asyncio.run(join())
