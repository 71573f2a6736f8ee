"""The `edge-agent` command. It uses argparse, to stay small on a small board."""

import argparse
import asyncio
import json
import logging
import shlex
import signal
import sqlite3
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pydantic import ValidationError

from edge_agents.bong import BongAgent
from edge_agents.broker_address import DEFAULT_PREFIX, DEFAULT_URL, BrokerAddress, topic_path
from edge_agents.degradation import Sensor, read_number
from edge_agents.link import Link
from edge_agents.logins import check_speaks_for
from edge_agents.messages import explain
from edge_agents.pad import PadAgent
from edge_agents.pad_text import pad_text, printable
from edge_agents.reader_cli import add_reader_options, check_reader, run_reader
from edge_agents.spool import Spool
from edge_agents.station import StationAgent

log = logging.getLogger(__name__)

_STATION_HELP = """Reads one event a line from standard input, and sends it:

  started unit=U1
  started unit=U2 product=deluxe                        (on a line with several)
  completed unit=U1 revision=1 duration=41.5 tasks=T1,T2
  completed unit=U1 leg=return duration=12 tasks=T9     (the way back on a U-line)
  state state=down expected=120
  confirmed step=STEP                                   (a hand-over that the PAD shows)
  completed {"unit": "U2", "task_times": {"T1": 9.5}}
"""
_PAD_HELP = """Shows a station's tasks, instructions and hand-overs. Type `confirm NAME` to say that
a tool or a part has arrived.
"""
_DEGRADATION_HELP = """Sends a machine's wear readings: numbers from standard input, one a line, or
the number in a file at intervals. The level sent is the number times --scale, plus --offset.
"""
_READER_HELP = """Reports the workers, tools, pallets and parts that a reader sees. Codes come from
standard input, one a line, as a keyboard-style reader types them; or from --serial or --device.
"""


def _number(text: str) -> float:
    try:
        return read_number(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("edge-agent", description="The programs for a station.")
    agents = parser.add_subparsers(dest="agent", required=True)
    station = agents.add_parser(
        "station",
        help="send a station's events",
        description=_STATION_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    pad = agents.add_parser(
        "pad", help="show and acknowledge a station's instructions", description=_PAD_HELP
    )
    degradation = agents.add_parser(
        "degradation", help="send a sensor's wear readings", description=_DEGRADATION_HELP
    )
    rfid = agents.add_parser("rfid", help="report an RFID reader's tags", description=_READER_HELP)
    scanner = agents.add_parser(
        "scanner", help="report a code scanner's tags or units", description=_READER_HELP
    )
    bong = agents.add_parser("bong", help="show a worker's messages; Enter confirms one")
    for agent in (station, pad, degradation, rfid, scanner, bong):
        agent.add_argument("--line", required=True, help="the line's id")
        sender = "worker" if agent is bong else "station"
        agent.add_argument(f"--{sender}", required=True, help=f"the {sender}'s id")
        agent.add_argument("--broker", default=DEFAULT_URL, help="default: %(default)s")
        agent.add_argument(
            "--login",
            type=Path,
            metavar="FILE",
            help="holds USER:PASSWORD; default: $TWIN_BROKER_USER and $TWIN_BROKER_PASSWORD",
        )
        agent.add_argument("--ca", type=Path, metavar="FILE", help="a certificate to trust")
        agent.add_argument("--prefix", default=DEFAULT_PREFIX, help="default: %(default)s")
        agent.add_argument(
            "--spool", type=Path, default="edge-data", help="folder; default: %(default)s"
        )
    for agent in (station, degradation, rfid, scanner):
        agent.add_argument(
            "--wait", type=float, default=10, help="seconds to wait for the broker once input ends"
        )
    degradation.add_argument("--file", type=Path, help="poll this file instead of reading input")
    degradation.add_argument("--every", type=_number, metavar="SECONDS", help="how often to poll")
    degradation.add_argument("--scale", type=_number, default=1.0, help="default: 1")
    degradation.add_argument("--offset", type=_number, default=0.0, help="default: 0")
    for agent in (rfid, scanner):
        add_reader_options(agent, _number, scans_units=agent is scanner)
    for agent in (pad, bong):
        agent.add_argument("--json", action="store_true", help="print each change as a JSON line")
    return parser


def _read_event(text: str) -> tuple[str, dict[str, Any]]:
    event, *rest = text.split(maxsplit=1)
    if rest and rest[0].startswith("{"):
        return event, json.loads(rest[0])
    fields: dict[str, Any] = {}
    for word in shlex.split("".join(rest)):
        name, equals, value = word.partition("=")
        if not equals:
            raise ValueError(f"write {word!r} as name=value")
        fields[name] = [task for task in value.split(",") if task] if name == "tasks" else value
    return event, fields


async def _run_station(link: Link, options: argparse.Namespace) -> int:
    agent = StationAgent(options.station, link.send)
    return await _send_input(link, options, lambda text: agent.report(*_read_event(text)))


async def _run_degradation(link: Link, options: argparse.Namespace) -> int:
    sensor = Sensor(StationAgent(options.station, link.send), options.scale, options.offset)
    if options.file is None:
        return await _send_input(link, options, sensor.send)
    async with link:
        await sensor.poll(options.file, options.every)
    return 0


def _check_sensor(options: argparse.Namespace) -> None:
    if (options.file is None) != (options.every is None):
        raise ValueError("--file and --every go together")
    if options.every is not None and options.every <= 0:
        raise ValueError("--every must be above 0 seconds")
    if options.scale == 0:
        raise ValueError("--scale must not be 0")


def _input_lines() -> asyncio.Queue[bytes | None]:
    """None ends them."""
    loop = asyncio.get_running_loop()
    lines: asyncio.Queue[bytes | None] = asyncio.Queue()

    def read_input() -> None:
        # Not sys.stdin: a daemon thread that holds its lock would abort the exit on Ctrl-C.
        with suppress(OSError), open(0, "rb", closefd=False) as stream:
            for line in stream:
                loop.call_soon_threadsafe(lines.put_nowait, line)
        loop.call_soon_threadsafe(lines.put_nowait, None)

    threading.Thread(target=read_input, daemon=True).start()
    return lines


async def _send_input(link: Link, options: argparse.Namespace, send: Callable[[str], None]) -> int:
    """Sends each line of standard input, and returns the exit status."""
    lines = _input_lines()
    number = refused = 0
    async with link:
        while (line := await lines.get()) is not None:
            number += 1
            try:
                if text := line.decode("utf-8-sig").strip():
                    send(text)
            except (ValueError, RecursionError) as error:
                refused += 1
                reason = explain(error) if isinstance(error, ValidationError) else error
                log.error("input line %d was not sent: %s", number, reason)
        if left := await link.drain(options.wait):
            log.warning(
                "messages that stay in %s, and go at the next start: %d", options.spool, left
            )
    return 2 if refused else 1 if left else 0


async def _run_pad(link: Link, options: argparse.Namespace) -> int:
    def show() -> None:
        if (shown := pad.instruction) is None:
            return
        if options.json:
            print(json.dumps({**shown.model_dump(), "launch": pad.launch}), flush=True)
            return
        print(pad_text(options.station, shown, pad.launch), flush=True)

    def confirm(text: str) -> None:
        word, _, name = text.partition(" ")
        if word != "confirm" or not name:
            raise ValueError("type `confirm`, and then the tool, part or step that has arrived")
        pad.confirm(name.strip())

    pad = PadAgent(StationAgent(options.station, link.send), show)
    link.listen(pad.topics, pad.receive)
    return await _take_confirmations(link, confirm)


async def _run_bong(link: Link, options: argparse.Namespace) -> int:
    def show() -> None:
        if shown := bong.message:
            print(shown.encode().decode() if options.json else printable(shown.text), flush=True)

    bong = BongAgent(options.worker, link.send, show)
    link.listen(bong.topics, bong.receive)
    return await _take_confirmations(link, lambda _: bong.confirm())


async def _take_confirmations(link: Link, confirm: Callable[[str], None]) -> int:
    """Until the agent is stopped, as it has things to show even with no input."""
    if hasattr(signal, "SIGTTIN"):
        # Or a shell would suspend an agent in the background for reading the terminal.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    lines = _input_lines()
    async with link:
        while (line := await lines.get()) is not None:
            try:
                confirm(line.decode(errors="replace").strip())
                log.warning("confirmed")
            except ValueError as error:
                log.error("%s", error)
        await asyncio.Event().wait()
    return 0


_AGENTS = {
    "station": _run_station,
    "pad": _run_pad,
    "degradation": _run_degradation,
    "rfid": run_reader,
    "scanner": run_reader,
    "bong": _run_bong,
}


def _spool_name(options: argparse.Namespace, sender: str) -> str:
    # A station may have several readers.
    port = getattr(options, "serial", None) or getattr(options, "device", None)
    parts = [options.line, sender, options.agent, *([port.name] if port else [])]
    return quote("+".join(parts), safe="+")


def main() -> None:
    parser = _parser()
    options = parser.parse_args()
    logging.basicConfig(format="%(message)s")
    role = "worker" if options.agent == "bong" else "station"
    sender = getattr(options, role)
    options.name = _spool_name(options, sender)
    try:
        if options.agent == "degradation":
            _check_sensor(options)
        elif options.agent in ("rfid", "scanner"):
            check_reader(options)
        broker = BrokerAddress.parse(options.broker).secured(options.login, options.ca)
        check_speaks_for(broker.username, options.line, role, sender)
        root = topic_path(options.prefix, options.line)
        topic_path(sender)
        spool = Spool(options.spool / f"{options.name}.sqlite")
    except ValueError as error:
        parser.error(str(error))
    except (OSError, sqlite3.Error) as error:
        parser.error(f"can't keep a spool in {options.spool} ({error}); name another with --spool")
    try:
        sys.exit(asyncio.run(_AGENTS[options.agent](Link(broker, root, spool), options)))
    except KeyboardInterrupt:
        sys.exit(130)
