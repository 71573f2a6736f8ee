"""`edge-agent rfid` and `edge-agent scanner`."""

import argparse
import asyncio
import logging
import re
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from typing import get_args

from edge_agents.frames import Frames
from edge_agents.link import Link
from edge_agents.sources import Chunks, input_device, serial_port, standard_input
from edge_agents.station import StationAgent
from edge_agents.tags import Leave, TagReader, UnitEvents, UnitScanner

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.1
_CHUNKS_QUEUED = 64


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not a regular expression: {error}") from None


def add_reader_options(
    agent: argparse.ArgumentParser, number: Callable[[str], float], scans_units: bool
) -> None:
    source = agent.add_mutually_exclusive_group()
    source.add_argument("--serial", type=Path, metavar="PORT", help="such as /dev/ttyUSB0")
    source.add_argument("--device", type=Path, help="a Linux input device, under /dev/input/")
    agent.add_argument("--baud", type=int, default=9600, help="default: %(default)s")
    agent.add_argument(
        "--pattern", type=_pattern, help="a tag is what this finds in a code, or its first group"
    )
    agent.add_argument(
        "--leave",
        choices=get_args(Leave),
        default="never",
        help="what says that a tag has left: silence, or a second tap; default: %(default)s",
    )
    for flag, default, meaning in (
        ("--debounce", 2.0, "reads that are closer than this count as one"),
        ("--silence", 5.0, "how long a tag goes unread before it has left"),
    ):
        text = f"{meaning}; default: {default:g}"
        agent.add_argument(flag, type=number, default=default, metavar="SECONDS", help=text)
    if not scans_units:
        agent.set_defaults(units=None, unit_pattern=None, leg=None)
        return
    agent.add_argument(
        "--units",
        choices=get_args(UnitEvents),
        help="codes are units, and this is what a scan means; both: start first, then completion",
    )
    agent.add_argument(
        "--unit-pattern", type=_pattern, help="only codes that match are units; the rest are tags"
    )
    agent.add_argument("--leg", choices=["return"], help="the units are on a U-line's way back")


def check_reader(options: argparse.Namespace) -> None:
    if options.debounce < 0 or options.silence <= 0:
        raise ValueError("--debounce must be 0 or more, and --silence above 0")
    if options.baud <= 0:
        raise ValueError("--baud must be above 0, such as 9600")
    if (options.unit_pattern or options.leg) and not options.units:
        raise ValueError("--unit-pattern and --leg need --units")


async def run_reader(link: Link, options: argparse.Namespace) -> int:
    station, kept = StationAgent(options.station, link.send), options.spool / options.name
    tags = TagReader(
        station, options.leave, options.debounce, options.silence, Path(f"{kept}.tags.json")
    )
    units = options.units and UnitScanner(
        station, options.units, options.leg, options.debounce, Path(f"{kept}.units.json")
    )

    def read(code: str) -> None:
        if units and (unit := _found(options.unit_pattern, code)):
            units.read(unit, time.monotonic())
        elif tag := _found(options.pattern, code):
            tags.read(tag, time.monotonic())
        else:
            log.warning("skipped %r, which --pattern doesn't match", code)

    chunks, frames, plugged = _in_background(_source(options)), Frames(), False
    async with link:
        while True:
            with suppress(TimeoutError):
                if (chunk := await asyncio.wait_for(chunks.get(), _LOOK_SECONDS)) is False:
                    break
                if plugged := isinstance(chunk, bytes):
                    for code in frames.feed(chunk):
                        read(code)
                else:
                    frames.forget()
                    tags.lose_sight()
            if plugged:
                tags.look(time.monotonic())
        if left := await link.drain(options.wait):
            log.warning("%d messages stay in %s, and go at the next start", left, options.spool)
    return 2 if frames.refused else 1 if left else 0


def _found(pattern: re.Pattern[str] | None, code: str) -> str | None:
    if pattern is None:
        return code
    match = pattern.search(code)
    return match[min(pattern.groups, 1)] if match else None


def _source(options: argparse.Namespace) -> Chunks:
    if options.serial:
        return serial_port(options.serial, options.baud)
    return input_device(options.device) if options.device else standard_input()


def _in_background(source: Chunks) -> asyncio.Queue[bytes | bool | None]:
    """False ends them."""
    loop = asyncio.get_running_loop()
    chunks: asyncio.Queue[bytes | bool | None] = asyncio.Queue(_CHUNKS_QUEUED)

    def pump() -> None:
        # The loop may close first, on Ctrl-C.
        with suppress(RuntimeError, CancelledError):
            try:
                for chunk in source:
                    asyncio.run_coroutine_threadsafe(chunks.put(chunk), loop).result()
            except OSError as error:
                log.error("can't read the input: %s", error.strerror)
            asyncio.run_coroutine_threadsafe(chunks.put(False), loop).result()

    threading.Thread(target=pump, daemon=True).start()
    return chunks
