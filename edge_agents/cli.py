"""The `edge-agent` command. It uses argparse, to stay small on a small board."""

import argparse
import asyncio
import json
import logging
import shlex
import sqlite3
import sys
import threading
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pydantic import ValidationError

from edge_agents.broker_address import DEFAULT_PREFIX, DEFAULT_URL, BrokerAddress, topic_path
from edge_agents.link import Link
from edge_agents.messages import explain
from edge_agents.pad import PadAgent
from edge_agents.spool import Spool
from edge_agents.station import StationAgent

log = logging.getLogger(__name__)

_STATION_HELP = """Reads one event a line from standard input, and sends it:

  started unit=U1
  completed unit=U1 revision=1 duration=41.5 tasks=T1,T2
  state state=down expected=120
  completed {"unit": "U2", "task_times": {"T1": 9.5}}
"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("edge-agent", description="The programs for a station.")
    agents = parser.add_subparsers(dest="agent", required=True)
    station = agents.add_parser(
        "station",
        help="send a station's events",
        description=_STATION_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    pad = agents.add_parser("pad", help="show and acknowledge a station's instructions")
    for agent in (station, pad):
        agent.add_argument("--line", required=True, help="the line's id")
        agent.add_argument("--station", required=True, help="the station's id")
        agent.add_argument("--broker", default=DEFAULT_URL, help="default: %(default)s")
        agent.add_argument("--prefix", default=DEFAULT_PREFIX, help="default: %(default)s")
        agent.add_argument(
            "--spool", type=Path, default="edge-data", help="folder; default: %(default)s"
        )
    station.add_argument(
        "--wait", type=float, default=10, help="seconds to wait for the broker once input ends"
    )
    pad.add_argument("--json", action="store_true", help="print each change as a line of JSON")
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
    loop = asyncio.get_running_loop()
    lines: asyncio.Queue[bytes | None] = asyncio.Queue()

    def read_input() -> None:
        # Not sys.stdin: a daemon thread that holds its lock would abort the exit on Ctrl-C.
        with open(sys.stdin.fileno(), "rb", closefd=False) as stream:
            for line in stream:
                loop.call_soon_threadsafe(lines.put_nowait, line)
        loop.call_soon_threadsafe(lines.put_nowait, None)

    threading.Thread(target=read_input, daemon=True).start()
    number = refused = 0
    async with link:
        while (line := await lines.get()) is not None:
            number += 1
            try:
                if text := line.decode("utf-8-sig").strip():
                    agent.report(*_read_event(text))
            except (ValueError, RecursionError) as error:
                refused += 1
                reason = explain(error) if isinstance(error, ValidationError) else error
                log.error("input line %d was not sent: %s", number, reason)
        if left := await link.drain(options.wait):
            log.warning("%d messages stay in %s, and go at the next start", left, options.spool)
    return 2 if refused else 1 if left else 0


async def _run_pad(link: Link, options: argparse.Namespace) -> int:
    def show() -> None:
        if (shown := pad.instruction) is None:
            return
        if options.json:
            print(json.dumps({**shown.model_dump(), "launch": pad.launch}), flush=True)
            return
        print(f"{options.station}, message {shown.seq}")
        for revision, tasks in shown.work.items():
            note = " (hold)" * (revision in shown.hold) + " (new units)" * (revision == pad.launch)
            print(f"  revision {revision}{note}: {', '.join(tasks) or 'pass'}", flush=True)

    pad = PadAgent(StationAgent(options.station, link.send), show)
    link.listen(pad.topics, pad.receive)
    async with link:
        await asyncio.Event().wait()
    return 0


def main() -> None:
    parser = _parser()
    options = parser.parse_args()
    logging.basicConfig(format="%(message)s")
    name = quote(f"{options.line}+{options.station}+{options.agent}", safe="+")
    try:
        broker = BrokerAddress.parse(options.broker)
        root = topic_path(options.prefix, options.line)
        topic_path(options.station)
        spool = Spool(options.spool / f"{name}.sqlite")
    except ValueError as error:
        parser.error(str(error))
    except (OSError, sqlite3.Error) as error:
        parser.error(f"can't keep a spool in {options.spool} ({error}); name another with --spool")
    run = _run_station if options.agent == "station" else _run_pad
    try:
        sys.exit(asyncio.run(run(Link(broker, root, spool), options)))
    except KeyboardInterrupt:
        sys.exit(130)
