import json
import os
import subprocess

import pytest

from edge_agents import StationAgent
from edge_agents.frames import Frames
from edge_agents.keyboard import KEY_EVENT, Keyboard
from edge_agents.tags import TagReader, UnitScanner
from tests.rig import Broker, Tap, until

AT_S1 = "--line", "cell", "--station", "S1"


@pytest.fixture
def broker(tmp_path):
    """One kind is enough here, as the link has its own tests on both."""
    server = Broker("nats", tmp_path / "broker")
    yield server
    server.stop()


def recording():
    sent = []

    def send(topic, payload):
        body = json.loads(payload)
        sent.append((body.get("event") or topic.split("/")[-1], body.get("tag") or body["unit"]))

    return StationAgent("S1", send), sent


def tags_heard(tap):
    return [(body["event"], body["tag"]) for body in tap.heard["station/S1/rfid"]]


@pytest.mark.parametrize("size", [1, 3, 1000])
def test_codes_are_found_however_the_bytes_are_cut(size):
    stream = b"A1\r\nB2\r\xff\xfe\nhalf\x02C3\x03" + b"9" * 300 + b"\n01\x1d21\t \xc3\x9c7 \n"
    frames = Frames()
    chunks = [stream[at : at + size] for at in range(0, len(stream), size)]
    codes = [code for chunk in chunks for code in frames.feed(chunk)]
    assert (codes, frames.refused) == (["A1", "B2", "C3", "01\x1d21", "Ü7"], 2)


def test_key_presses_become_text():
    # Shift and A; then 4, which is held until it repeats; then the keypad's 7, and Enter.
    keys = [(42, 1), (30, 1), (30, 0), (42, 0), (5, 1), (5, 2), (5, 0), (71, 1), (28, 1)]
    stream = b"".join(KEY_EVENT.pack(0, 0, 1, *key) + KEY_EVENT.pack(0, 0, 4, 4, 1) for key in keys)
    keyboard = Keyboard()
    assert keyboard.typed(stream[:30]) + keyboard.typed(stream[30:]) == b"A47\n"


def test_many_reads_in_any_spelling_are_one_arrival(tmp_path):
    station, sent = recording()
    reader = TagReader(station, "never", 2, 5, tmp_path / "tags")
    for tick in range(90):
        reader.read(["04:A2:19:7F", "04a2197f", "04 A2 19 7F"][tick % 3], tick / 10)
    reader.read("E280", 9)
    reader.read("04a2197f", 12)
    assert sent == [("enter", "04:A2:19:7F"), ("enter", "E280"), ("enter", "04a2197f")]


def test_a_second_tap_is_a_departure_even_after_a_restart(tmp_path):
    station, sent = recording()
    for start in (0, 100, 200):
        reader = TagReader(station, "tap", 2, 5, tmp_path / "tags")
        reader.read("W1", start)
        reader.read("W1", start + 1)
    assert [event for event, _ in sent] == ["enter", "leave", "enter"]


def test_silence_is_a_departure_unless_the_reader_was_unplugged(tmp_path):
    station, sent = recording()
    reader = TagReader(station, "silence", 2, 5, tmp_path / "tags")
    reader.read("press", 0)
    reader.read("press", 4)
    reader.look(8)
    reader.lose_sight()
    reader.look(60)
    reader.look(64)
    assert sent == [("enter", "press")]
    reader.look(65)
    reader.look(99)
    assert sent == [("enter", "press"), ("leave", "press")]


def test_a_unit_is_started_by_one_scan_and_completed_by_the_next(tmp_path):
    station, sent = recording()
    scanner = UnitScanner(station, "both", None, 2, tmp_path / "units")
    for unit, now in [("U1", 0), ("U1", 1), ("U1", 40), ("U2", 41)]:
        scanner.read(unit, now)
    assert sent == [("started", "U1"), ("completed", "U1"), ("started", "U2")]


def test_a_serial_reader_is_heard_through_unplugging(broker, processes, tmp_path):
    port = tmp_path / "ttyUSB0"

    def plug_in_and_read(code):
        reader, device = os.openpty()
        port.symlink_to(os.ttyname(device))

        def is_heard():
            # Opening a port throws away what came before.
            os.write(reader, b"\x02UID=" + code.encode() + b"\x03")
            return ("enter", code) in tags_heard(tap)

        until(is_heard, code)
        port.unlink()
        os.close(reader)
        os.close(device)

    broker.start()
    with Tap(broker.port, topics=["station/S1/rfid"]) as tap:
        options = "--serial", port, "--pattern", "UID=(.+)", "--debounce", 60
        agent = processes.start("edge-agent", "rfid", *AT_S1, "--broker", broker.url, *options)
        until(lambda: "no reader at" in agent.log, "the complaint")
        plug_in_and_read("04A2")
        plug_in_and_read("E280")
        assert agent.end() == 130
        assert tags_heard(tap) == [("enter", "04A2"), ("enter", "E280")]
    assert "Traceback" not in agent.log


def test_a_keyboard_style_scanner_spools_while_the_broker_is_away(broker, processes):
    def scan(typed, wait):
        options = "--broker", broker.url, "--units", "completed", "--unit-pattern", r"^U\d+$"
        agent = processes.start(
            "edge-agent", "scanner", *AT_S1, *options, "--wait", wait, stdin=subprocess.PIPE
        )
        agent.communicate(typed, 60)
        return agent.returncode

    assert scan(b"bearing\nbearing\nU17", wait=0) == 1
    broker.start()
    with Tap(broker.port, topics=["station/S1/+"]) as tap:
        assert scan(b"", wait=30) == 0
        tap.wait_for("station/S1/completed", unit="U17")
        assert tags_heard(tap) == [("enter", "bearing")]


def test_a_pad_shows_hand_overs_and_confirms_one(broker, processes):
    handover = {"kind": "tool", "item": "press", "from": "S2", "to": "S1", "due": True}
    shown = {
        "seq": 4,
        "work": {"2": ["T2"]},
        "hold": [2],
        "tasks": {"T2": {"instruction": "Seat\x1b[2J it", "tools": ["press"]}},
        "receive": [handover | {"step": "3.1"}],
        "give": [handover | {"step": "3.2", "item": "jig", "from": "S1", "to": "S3", "due": False}],
    }
    broker.start()
    with Tap(broker.port, topics=["station/S1/+"]) as tap:
        tap.send("pad/S1", shown, retain=True)
        pad = processes.start(
            "edge-agent", "pad", *AT_S1, "--broker", broker.url, stdin=subprocess.PIPE
        )
        tap.wait_for("station/S1/ack", seq=4)
        pad.stdin.write(b"confirm jig\nyes\nconfirm press\n")
        pad.stdin.close()
        tap.wait_for("station/S1/confirmed", step="3.1")
        assert len(tap.heard["station/S1/confirmed"]) == 1
    assert "'jig' is not awaited here" in pad.log
    assert pad.output.splitlines()[2:] == [
        "  don't start revision 2 before press is here",
        "  give tool jig to S3: not yet (step 3.2)",
        "  receive tool press from S2: now (step 3.1)",
        "  T2: Seat [2J it [tools: press]",
    ]


def test_a_bong_shows_the_newest_line_and_only_its_wearer_confirms(broker, processes):
    broker.start()
    with Tap(broker.port, topics=["worker/W1/ack"]) as tap:
        tap.send("bong/W1", {"seq": 5, "text": "Go to S2", "station": "S2"}, retain=True)
        options = "--line", "cell", "--worker", "W1", "--broker", broker.url
        bong = processes.start("edge-agent", "bong", *options, stdin=subprocess.PIPE)
        until(lambda: bong.output, "the first line")
        tap.send("bong/W1", {"seq": 4, "text": "Old news", "station": "S1"})
        tap.send("bong/W1", {"seq": 6, "text": "Go to S3", "station": "S3"})
        until(lambda: "S3" in bong.output, "the second line")
        bong.stdin.write(b"\n")
        bong.stdin.close()
        tap.wait_for("worker/W1/ack", seq=6)
        assert len(tap.heard["worker/W1/ack"]) == 1
    assert bong.output == "Go to S2\nGo to S3\n"
