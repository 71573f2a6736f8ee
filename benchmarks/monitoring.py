"""What a scrape and the history cost, beside the cost of taking the same lines' messages in."""

import asyncio
import json
import random
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from edge_agents.broker_address import BrokerAddress
from twin.line.line import Line
from twin.monitoring.history.batches import next_batch
from twin.monitoring.history.cursor import Cursor
from twin.monitoring.scrape import scrape
from twin.service.live_fleet import live_pool
from twin.service.live_line import Berth, LiveLine
from twin.service.opening import open_ledger
from twin.service.presence import Presence
from twin.service.solvers import Solvers
from twin.service.warming import Warming

# Lines, and each one's stations and tasks.
_PLANTS = (100, 10, 50), (1, 50, 1000)
_CYCLES, _SCRAPES, _CYCLE_TIME, _START = 30, 5, 60, 1_790_000_000


def _line(name: str, stations: int, tasks: int) -> Line:
    each = tasks // stations
    described = {
        "id": name,
        "tasks": [{"id": f"T{n}", "time": _CYCLE_TIME / each} for n in range(tasks)],
        "stations": [
            {"id": f"S{s}", "buffer": 2, "tasks": [f"T{s * each + n}" for n in range(each)]}
            for s in range(stations)
        ],
        "maintenance": {"preventive_at": 16, "failure_at": 30, "duration": 180},
    }
    return Line.model_validate(described)


def _work(live: LiveLine, luck: random.Random) -> None:
    """Each cycle, every station sends a completion and a wear reading."""
    for cycle in range(_CYCLES):
        for place, station in enumerate(live.state.station_ids):
            sent = {"id": cycle, "ts": _START + cycle * _CYCLE_TIME}
            reports: dict[str, dict[str, object]] = {
                "completed": {"unit": f"U{cycle - place}", "duration": luck.gauss(55, 2)},
                "degradation": {"level": luck.gauss(2 + cycle / 50, 0.1)},
            }
            for kind, body in reports.items():
                live.ledger.receive(f"station/{station}/{kind}", json.dumps(sent | body).encode())
        live.ledger.commit()
        live.vitals.note_commit(live.state.clock.now)


async def _scrape(lines: dict[str, LiveLine]) -> tuple[float, float, int]:
    """Its processor time, the most of it between two turns of the event loop, and its series."""
    steps, scraping = [], asyncio.create_task(scrape(Presence(lines)))
    while not scraping.done():
        began = time.thread_time()
        await asyncio.sleep(0)
        steps.append(time.thread_time() - began)
    return sum(steps), max(steps), scraping.result().count(b"\ntwin_")


def _read_history(live: LiveLine) -> None:
    batch = next_batch(live.ledger.journal, live.state.line, Cursor(""))
    while not batch.is_last:
        batch = next_batch(live.ledger.journal, live.state.line, batch.cursor)


async def _measure(count: int, stations: int, tasks: int) -> None:
    with TemporaryDirectory() as folder, ExitStack() as stack:
        # The lines are never run, so nothing connects to this.
        lines, broker, luck = {}, BrokerAddress.parse("mqtt://127.0.0.1"), random.Random(1)
        stack.callback((solvers := Solvers()).close)
        for line in (_line(f"L{n}", stations, tasks) for n in range(count)):
            ledger = stack.enter_context(open_ledger(line, Path(folder)))
            berth = Berth(broker, line.id, solvers, Warming(line), live_pool())
            lines[line.id] = LiveLine(ledger, berth)
        began = time.thread_time()
        for live in lines.values():
            _work(live, luck)
        intake, began = time.thread_time() - began, time.thread_time()
        for live in lines.values():
            _read_history(live)
        history = time.thread_time() - began
        scrapes = sorted([await _scrape(lines) for _ in range(_SCRAPES)])
    seconds, step, series = scrapes[_SCRAPES // 2]
    print(
        f"{count} x {stations} stations, {tasks} tasks: {series} series; a scrape takes "
        f"{1000 * seconds:.0f} ms, or {seconds / intake * _CYCLES:.2f} of one cycle's intake, "
        f"in steps of up to {1000 * step:.0f} ms; history takes {history / intake:.2f} of intake"
    )


if __name__ == "__main__":
    for plant in _PLANTS:
        asyncio.run(_measure(*plant))
