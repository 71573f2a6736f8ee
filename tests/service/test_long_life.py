"""Retention, damage, backup and restore."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.cell import PLAN, SHIFTED, cell_line, write_cell
from tests.rig import Tap, free_port, until
from tests.service.floor import acknowledge, make_units, wait_for_offer
from tests.service.ruled import Ruled
from twin.control.events import Submitted
from twin.line.errors import InputError
from twin.service.codec import to_text
from twin.service.ledger import rebuild
from twin.service.storage.backups import back_up, restore
from twin.service.storage.retention import Retention

pytestmark = pytest.mark.usefixtures("kernels")


def first_event(journal):
    return journal.rows(after=0, limit=1)[0][0]


def test_the_disk_stays_bounded_and_a_replay_still_gives_the_state(tmp_path):
    with closing(Ruled(cell_line(), tmp_path, retention=Retention(megabytes=2))) as line:
        line.journal.db.execute("PRAGMA synchronous = OFF")
        early = next(iter(line.floor.cycle()))
        line.send(early[0], "completed", early[1])
        sizes = []
        for _ in range(3):
            line.run(3000)
            line.journal.db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            sizes.append(line.journal.path.stat().st_size)
        assert sizes[2] < 1.05 * sizes[1] < 2.6e6 and first_event(line.journal) > 15_000
        assert line.state.events == line.floor.reports
        assert to_text(rebuild(line.journal, from_snapshot=False).state) == to_text(line.state)
        # Its first copy is gone, so it can't be told from a new message.
        reason = line.ledger.receive("station/S1/completed", json.dumps(early[1]).encode())
        assert "no longer reaches back" in reason and line.state.events == line.floor.reports


def test_events_can_be_kept_by_age(tmp_path):
    slow = Ruled(cell_line(), tmp_path, lambda *_: 100, Retention(days=5))
    with closing(slow) as line:
        line.journal.db.execute("PRAGMA synchronous = OFF")
        line.run(3600)
        (oldest,) = line.journal.db.execute("SELECT min(milliseconds) FROM events").fetchone()
        assert 5 <= (line.floor.now - oldest / 1000) / 86400 < 8


def test_a_journal_from_before_retention_keeps_everything_until_told(desk, monkeypatch):
    monkeypatch.setattr("twin.service.storage.retention.DEFAULT_MEGABYTES", 0.01)
    new, old = desk(), desk()
    old.journal.set_mark("keeps_all", "yes")
    for line in (new, old):
        line.make(range(500))
        line.ledger.commit()
    assert first_event(old.journal) == 1 < first_event(new.journal)
    Retention(megabytes=0.01).trim(old.journal, old.state.clock.now)
    assert first_event(old.journal) > 1


@pytest.mark.parametrize("harm", ["overwritten", "cut short"])
def test_damage_that_a_start_would_never_read_is_reported_and_left_alone(desk, harm):
    line = desk()
    line.make(range(400))
    line.ledger.commit(snapshot=True)
    line.close()
    whole = line.journal.path.read_bytes()
    middle = len(whole) // 8192 * 2048 // 4096 * 4096
    damaged = whole[:middle] + (b"\xff" * 8192 + whole[middle + 8192 :]) * (harm == "overwritten")
    line.journal.path.write_bytes(damaged)
    with pytest.raises(InputError, match=r"cell\.sqlite .* left as it is.*twin restore"):
        line.restart(commit=False)
    assert line.journal.path.read_bytes() == damaged


def test_a_damaged_snapshot_gives_way_to_the_events(desk):
    line = desk()
    line.make(range(3))
    line.ledger.commit()
    line.journal.db.execute("UPDATE snapshot SET body = substr(body, 1, 500)")
    line.restart()
    assert line.counts == [3, 3, 3]


def change(line, plan):
    assert line.ledger.apply(Submitted(plan, line.floor.launch)) is None
    line.run(2)


@pytest.mark.parametrize("is_store_lost", [False, True])
def test_a_restored_twin_never_takes_back_what_the_pads_were_told(tmp_path, is_store_lost):
    """`Ruled` fails if a `seq` or the launch falls, or if a revision gets another list."""
    data = tmp_path / "data"
    with closing(Ruled(cell_line(), data)) as line:
        line.run(5)
        (copy,) = back_up(data, tmp_path / "copy", data / "tokens.json")
        change(line, SHIFTED)
        line.run(8)
        if not is_store_lost:
            change(line, {"S1": ("a",), "S2": tuple("bcdef"), "S3": tuple("ghi")})
        launch, missed = line.floor.launch, line.floor.reports - copy.events
        line.close()
        restore(tmp_path / "copy", data, [], data / "tokens.json")
        if is_store_lost:
            # The line is run empty, and its stations then take the launch as it comes.
            line.floor.queues = {station: [] for station in PLAN}
            line.retained.clear()
            line.floor.launch, launch = None, 1
        line.start(cell_line())
        assert line.state.changeover.launch == launch
        change(line, PLAN | {"S2": ("d", "e"), "S3": tuple("fghi")})
        line.run(10)
        assert line.floor.finished[-1].revision > 3
        assert {"".join(t for t, _ in it.done) for it in line.floor.finished} == {"abcdefghi"}
        assert line.state.events == line.floor.reports - missed
        assert to_text(rebuild(line.journal, from_snapshot=False).state) == to_text(line.state)
    (kept,) = (data / "replaced").glob("*.sqlite")
    with closing(sqlite3.connect(kept)) as replaced:
        assert replaced.execute("SELECT count(*) FROM events").fetchone()[0] > copy.events


def test_backup_and_restore_while_the_twin_runs(processes, tmp_path):
    port = free_port()
    twin = processes.twin(write_cell(tmp_path), "--broker-port", port)
    with Tap(port) as tap:
        make_units(tap, range(2), slow=30)
        tap.wait_for("status", units=2)
        saving = processes.finish("twin", "backup", "monday", "--json")
        assert json.loads(saving.output)["lines"][0]["units"] == 2
        make_units(tap, range(2, 10))
        wait_for_offer(tap)
        acknowledge(tap)
        tap.wait_for("status", units=10, revision=2)
        before = tap.latest("pad/S2")
        assert "cell (6 events" in processes.finish("twin", "restore", "monday").output
        tap.wait_for("status", online=True, units=2, revision=2)
        until(lambda: tap.latest("pad/S2")["seq"] > before["seq"], "a later seq")
        assert tap.latest("pad/S2")["work"] == before["work"]
        make_units(tap, [10], slow=30)
        tap.wait_for("status", units=3)
    assert twin.end() == 0 and "Traceback" not in twin.log


def test_a_backup_overwrites_nothing_and_a_bad_one_replaces_nothing(desk, tmp_path):
    line = desk()
    line.make(range(2))
    line.ledger.commit()
    data, tokens = line.journal.path.parent, tmp_path / "tokens.json"
    back_up(data, tmp_path / "copy", tokens)
    with pytest.raises(InputError, match="overwrites nothing"):
        back_up(data, tmp_path / "copy", tokens)
    with pytest.raises(InputError, match=r"no journal at .*other\.sqlite"):
        restore(tmp_path / "copy", data, ["other"], tokens)
    (tmp_path / "copy/more.sqlite").write_bytes(b"junk" * 2000)
    with pytest.raises(InputError, match=r"more\.sqlite"):
        restore(tmp_path / "copy", data, [], tokens)
    assert not [*data.glob("*.next"), *data.glob("replaced")]
