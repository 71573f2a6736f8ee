import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.cell import PLAN, cell, cell_line
from tests.layouts import TWO_SIDED
from twin.line.errors import InputError
from twin.service.backlog import Backlog
from twin.service.errors import ServiceError
from twin.service.opening import open_ledger
from twin.service.storage.schema import FORMAT

TOPIC = "station/S3/completed"


def body(id="1", ts=1790000000, **fields):
    return json.dumps({"id": id, "ts": ts, "unit": f"U{id}"} | fields).encode()


def feed(folder, *payloads, line=None, commit=True):
    with open_ledger(line or cell_line(), folder) as ledger:
        for payload in payloads:
            ledger.receive(TOPIC, payload)
        if commit:
            ledger.commit()
        return ledger.controller.state.events, ledger.journal.duplicates, ledger.journal.rejected


def edit(folder, statement):
    with closing(sqlite3.connect(folder / "cell.sqlite")) as db, db:
        db.execute(statement)


def test_a_repeat_counts_once_across_a_restart_and_a_change_of_spelling(tmp_path):
    assert feed(tmp_path, body(), body()) == (1, 1, 0)
    assert feed(tmp_path, body(ts=1790000000000), body(ts="2026-09-21T14:13:20Z")) == (1, 3, 0)


def test_an_id_used_again_later_is_a_new_event(tmp_path):
    assert feed(tmp_path, body(), body(ts=1790003600)) == (2, 0, 0)


def test_what_was_not_committed_never_happened(tmp_path):
    feed(tmp_path, body("1"))
    feed(tmp_path, body("2"), b"junk", commit=False)
    assert feed(tmp_path, body("2")) == (2, 0, 0)


def test_a_rejected_message_is_kept_and_does_not_bar_its_correction(tmp_path):
    assert feed(tmp_path, body(duration=-4), body(duration="41.5")) == (1, 0, 1)
    with open_ledger(cell_line(), tmp_path) as ledger:
        ledger.receive(TOPIC, body(duration=-4), delivered_again=True)
        (kept,) = ledger.journal.rejections(10)
    assert (kept.topic, kept.payload) == (TOPIC, body(duration=-4).decode())
    assert "duration" in kept.reason


def test_a_snapshot_of_another_shape_gives_way_to_the_events(tmp_path):
    feed(tmp_path, body("1"), body("2"))
    edit(tmp_path, "UPDATE snapshot SET shape = 'old', body = '{}'")
    assert feed(tmp_path) == (2, 0, 0)


def test_settings_may_change_between_runs(tmp_path):
    feed(tmp_path, body())
    assert feed(tmp_path, line=cell_line("approve", changeover=5, flow="paced")) == (1, 0, 0)
    with open_ledger(cell_line(), tmp_path) as ledger:
        assert (ledger.controller.state.edit, ledger.controller.state.changeover.seq) == (None, 1)


def restore_sample(folder, name, snapshot):
    """A sample has every kind of event that its format added. It is never written again."""
    with closing(sqlite3.connect(folder / "cell.sqlite")) as db:
        db.executescript((Path(__file__).parent / f"journals/{name}.sql").read_text())
    if snapshot == "unusable":
        edit(folder, "DELETE FROM snapshot")


@pytest.mark.parametrize("snapshot", ["kept", "unusable"])
def test_a_journal_of_format_1_opens_whole(tmp_path, snapshot):
    restore_sample(tmp_path, "format1", snapshot)
    with open_ledger(cell_line("approve"), tmp_path) as ledger:
        state, journal = ledger.controller.state, ledger.journal
        assert (state.events, state.cyber.finished, journal.rejected) == (22, 6, 1)
        assert (state.changeover.seq, state.changeover.launch) == (5, 3)
        assert state.changeover.plan["S2"] == ("b", "f")
        assert [d.outcome for d in journal.decisions()] == ["launched", "withdrawn", "kept"]
    with closing(sqlite3.connect(tmp_path / "cell.sqlite")) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (FORMAT,)
        assert db.execute("SELECT key FROM marks").fetchall() == [("keeps_all",)]


@pytest.mark.parametrize("snapshot", ["kept", "unusable"])
def test_a_journal_of_format_2_opens_whole(tmp_path, snapshot):
    restore_sample(tmp_path, "format2", snapshot)
    limits = {"preventive_at": 16, "failure_at": 30, "duration": 3000}
    with open_ledger(cell_line(maintenance=limits), tmp_path) as ledger:
        state, pad = ledger.controller.state, ledger.controller.retained()[1].message
        assert (state.events, state.cyber.finished, state.goal.units) == (52, 12, 1000)
        assert (pad.seq, pad.work[2], pad.units, pad.rate) == (14, (), {"U12": ()}, 1)
        assert (state.closed, pad.maintenance["in"]) == (("S2",), 152)
        assert ledger.journal.decisions(changes_only=True)[0].stopped == ("S2",)


@pytest.mark.parametrize("snapshot", ["kept", "unusable"])
def test_a_journal_of_format_3_opens_whole(tmp_path, snapshot):
    restore_sample(tmp_path, "format3", snapshot)
    with open_ledger(cell_line(**TWO_SIDED), tmp_path) as ledger:
        state, pads = ledger.controller.state, ledger.controller.retained()
        assert (state.events, state.cyber.finished, state.changeover.launch) == (23, 6, 3)
        assert (state.closed, state.cyber.slots[3].skips) == (("L1",), True)
        assert [(pad.message.seq, pad.message.units) for pad in pads[:2]] == [
            (5, {}),
            (7, {"U6": ("c", "h")}),
        ]


def equipped_cell(**changes):
    tasks = cell()["tasks"]
    tasks[3] |= {"tools": ["press"], "parts": ["bolt"], "skills": ["pressing"]}
    workers = [{"id": f"W{at}", "tag": f"tag-W{at}", "station": at} for at in PLAN]
    workers[1]["skills"] = ["pressing"]
    tools = [{"id": "press", "tag": "tag-press", "station": "S2"}]
    agvs = [{"manufacturer": "acme", "serial": "A"}]
    return cell_line(tasks=tasks, workers=workers, tools=tools, agvs=agvs, **changes)


@pytest.mark.parametrize("snapshot", ["kept", "unusable"])
def test_a_task_that_moved_before_there_were_checklists_has_what_it_needs(tmp_path, snapshot):
    restore_sample(tmp_path, "format3_equipped", snapshot)
    with open_ledger(equipped_cell(), tmp_path) as ledger:
        ledger.commit()
        state, pad = ledger.controller.state, ledger.controller.retained()[2].message
        assert (state.events, state.cyber.finished, state.changeover.launch) == (11, 3, 2)
        assert (pad.seq, pad.work, pad.hold) == (4, {2: ("d", "g", "h", "i")}, ())
        assert (state.inventory.tools, state.checklist.entries) == ({"press": "S3"}, [])


@pytest.mark.parametrize("snapshot", ["kept", "unusable"])
def test_a_journal_of_format_4_opens_whole(tmp_path, snapshot):
    restore_sample(tmp_path, "format4", snapshot)
    with open_ledger(equipped_cell(training={"pressing": 60}), tmp_path) as ledger:
        state, pad = ledger.controller.state, ledger.controller.retained()[2].message
        assert (state.events, state.cyber.finished, state.changeover.launch) == (27, 6, 2)
        assert (pad.seq, pad.hold, [it.step for it in pad.receive]) == (27, (2,), ["E3"])
        assert (state.pins, state.inventory.absent) == ({"a": "S1"}, {"WS1"})
        assert "pressing" in state.inventory.skills["WS3"]
        assert [job.phase for job in state.transport.jobs] == ["delivered"]
        withdrawn, completed = ledger.journal.decisions()
        assert (withdrawn.progress, completed.progress) == ("withdrawn", "completed")
        proofs = [step.confirmed_by for step in completed.steps]
        assert proofs == ["supervisor", "agv", "pad", "bong", "bong"]


@pytest.mark.parametrize("snapshot", ["kept", "unusable"])
def test_a_journal_of_format_5_opens_whole_without_its_first_events(tmp_path, snapshot):
    restore_sample(tmp_path, "format5", snapshot)
    added = {"id": "new", "time": 5, "after": ["d"]}
    with open_ledger(cell_line(tasks=[*cell()["tasks"], added], stations=3), tmp_path) as ledger:
        state, journal = ledger.controller.state, ledger.journal
        assert (state.events, state.cyber.finished, state.edit) == (30, 9, None)
        assert (state.changeover.launch, state.changeover.plan["S3"]) == (3, (*"ghi", "new"))
        assert (journal.rows(0, 1)[0][0], len(Backlog(journal, ()))) == (18, 1)


@pytest.mark.parametrize("name", ["format1", "format2"])
def test_an_old_journal_takes_learning_rates_deviations_and_a_belief_level(tmp_path, name):
    restore_sample(tmp_path, name, "kept")
    more = {"learning_rate": 0.9, "plateau": 5, "deviation": 1}
    line = cell_line(tasks=[task | more for task in cell()["tasks"]], control={"belief": 0.9})
    before = feed(tmp_path, line=line)
    assert feed(tmp_path, line=line) == feed(tmp_path) == before


def test_a_newer_format_is_refused(tmp_path):
    feed(tmp_path)
    edit(tmp_path, "PRAGMA user_version = 99")
    with pytest.raises(InputError, match="format 99"):
        feed(tmp_path)


def test_a_damaged_file_is_reported_and_left_alone(tmp_path):
    path = tmp_path / "cell.sqlite"
    path.write_bytes(b"not a database, but precious" * 100)
    with pytest.raises(InputError, match=r"cell\.sqlite"):
        feed(tmp_path)
    assert path.read_bytes() == b"not a database, but precious" * 100


def test_a_second_twin_on_one_journal_is_refused(tmp_path):
    with open_ledger(cell_line(), tmp_path), pytest.raises(ServiceError, match="another twin"):
        feed(tmp_path)
