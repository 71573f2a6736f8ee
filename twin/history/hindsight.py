"""Plays a log to a controller that only observes, and keeps what it would have advised."""

import math
import sqlite3
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import median

from edge_agents.messages import Completed, Started
from twin.control.advice import advise
from twin.control.commands import Record, Solve
from twin.control.controller import Controller
from twin.control.decisions import Decision
from twin.control.events import Event, Opened, Reported
from twin.control.start import first_plan
from twin.control.state import LineState
from twin.history.findings import Advice, Findings
from twin.history.log import Log
from twin.history.names import numbers_of
from twin.line.line import Line
from twin.line.mistakes import listing
from twin.line.plan import Assignment

MOST_SOLVES = 200
_MOST_MISMATCH = 3.0
# At one instant, work ends before the next begins, unless it takes no time.
_EVENTS = """
SELECT finish AS at, 1 AS is_finish, station, unit, turn, product,
    2 * (start IS finish) AS rank FROM visit WHERE finish NOT NULL
UNION ALL
SELECT start, 0, station, unit, turn, product, 1 FROM visit WHERE start NOT NULL
ORDER BY at, rank
"""


def advice_on(
    database: sqlite3.Connection,
    log: Log,
    line: Line,
    findings: Findings,
    tell: Callable[[str], None],
) -> Advice:
    ids = line.shape.stations
    stations = [ids[number] for number in numbers_of(log, ids, f"line {line.id}")]
    observed = _as_observed(line, log.instants.dated, findings.pallets)
    plan = first_plan(observed, compiled=True)
    watch = _Watch(Opened(observed, plan, epoch=0))
    (visits,) = database.execute("SELECT count(*) FROM visit").fetchone()
    # The controller takes 0 for no time at all.
    shift = 0.0 if log.instants.dated else 1.0 - findings.start
    between_solves, finishes = max(visits // MOST_SOLVES, 1), 0
    for report in _reports(database, stations, plan, shift):
        if report.kind == "completed":
            finishes += 1
            if finishes % between_solves == 0:
                watch.allow_solve()
                tell(f"Asking the twin: {finishes / visits:.0%}")
        watch.handle(report)
    latest = watch.controller.state.latest
    return Advice(
        line.id,
        watch.solves,
        [replace(change, at=change.at - shift) for change in watch.changes],
        "" if watch.controller.state.pending or latest is None else latest.reason,
        list(_notes(line, dict(zip(log.stations, stations, strict=True)), findings)),
    )


def _as_observed(line: Line, is_dated: bool, has_pallets: bool) -> Line:
    reused = line.control.reused_ids or has_pallets
    control = line.control.model_copy(update={"mode": "observe", "reused_ids": reused})
    undated: dict[str, object] = {} if is_dated else {"shifts": (), "days_off": ()}
    return line.model_copy(update={"control": control, **undated})


def _reports(
    database: sqlite3.Connection, stations: list[str], plan: Assignment, shift: float
) -> Iterator[Reported]:
    for number, row in enumerate(database.execute(_EVENTS)):
        at, is_finish, logged, unit, turn, product, _ = row
        station = stations[logged]
        # A unit that has nothing to do on the way in is first seen on the way back.
        is_back = plan.get(f"{station}/return") and (turn % 2 or not plan[station])
        fields = {"id": str(number), "ts": at + shift, "unit": unit, "product": product}
        fields["leg"] = "return" if is_back else None
        if is_finish:
            yield Reported("station", station, "completed", Completed.model_construct(**fields))
        else:
            yield Reported("station", station, "started", Started.model_construct(**fields))


class _Watch:
    """Between the solves that are allowed, the controller takes the last to be still running."""

    def __init__(self, opened: Opened) -> None:
        self.controller = Controller(LineState.at_first(opened))
        self.changes: list[Decision] = []
        self.solves = 0
        self.handle(opened)

    def allow_solve(self) -> None:
        self.controller.state.solving = False

    def handle(self, event: Event) -> None:
        if self.controller.objection(event):
            return
        for command in self.controller.handle(event):
            if isinstance(command, Solve):
                self.solves += 1
                self.controller.state.solve_due = False
                self.handle(advise(command))
                self.controller.state.solving = True
            elif isinstance(command, Record) and command.decision.outcome == "advised":
                self._keep(command.decision)
        if reflex := self.controller.reflexes.next_event():
            self.handle(reflex)

    def _keep(self, change: Decision) -> None:
        if not self.changes or set(self.changes[-1].moves) != set(change.moves):
            self.changes.append(change)


def _notes(line: Line, ids: dict[str, str], findings: Findings) -> Iterator[str]:
    if (loads := line.first_loads) is None:
        yield (
            "The line file doesn't say which tasks each station did, so a balanced plan was "
            "assumed. List each station's `tasks` for advice that fits the floor."
        )
        return
    if silent := [name for name, load in loads.items() if load and name not in ids.values()]:
        yield f"The log has nothing from {listing(silent)}, so standard times count there."
    ratios = [s.mean / loads[ids[s.id]] for s in findings.stations if s.mean and loads[ids[s.id]]]
    if ratios and abs(math.log(ratio := median(ratios))) > math.log(_MOST_MISMATCH):
        yield (
            f"The log's times are {ratio:.3g} times the line file's. If they are in different "
            "units, give the log's with --time-unit."
        )
