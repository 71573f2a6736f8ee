"""The closed loop with a fifth of messages repeated, times spelled every way, and junk between."""

import argparse
import json
import random
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.problems import DISTURBANCES, Case, Kind, add_kind_flags, chosen_lines
from twin.balancing.warmup import warm_up
from twin.cli.lifetime import use_one_blas_thread
from twin.control.events import Event
from twin.control.start import warm_up_for
from twin.emulator.outcome import Outcome
from twin.emulator.scenario import Detail, Scenario
from twin.emulator.simulation import Simulation
from twin.emulator.truth import Truth
from twin.line.line import Line
from twin.service.journal import Journal
from twin.service.ledger import Ledger

REPEATED, JUNK = 0.2, 0.05
_LATEST_REPEAT = 3600
# The clocks go back two hours into a run.
_ZONE, _STARTS = "Europe/Berlin", datetime(2026, 10, 25, 1)
_FAR_EAST = timezone(timedelta(hours=5, minutes=30))

_SPELLINGS: tuple[Callable[[float, tzinfo], object], ...] = (
    lambda ts, zone: ts,
    lambda ts, zone: f"{ts:.3f}",
    lambda ts, zone: int(ts),
    lambda ts, zone: int(ts * 1000),
    lambda ts, zone: datetime.fromtimestamp(ts, UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
    lambda ts, zone: datetime.fromtimestamp(ts, _FAR_EAST).isoformat(timespec="milliseconds"),
    lambda ts, zone: datetime.fromtimestamp(ts, zone).replace(tzinfo=None).isoformat(),
)


def respelled(payload: bytes, zone: tzinfo, rng: random.Random) -> bytes:
    body = json.loads(payload)
    body["ts"] = rng.choice(_SPELLINGS)(body["ts"], zone)
    if "duration" in body and rng.random() < 0.5:
        body["duration"] = str(body["duration"])
    return json.dumps(body).encode()


def junk(topic: str, payload: bytes, rng: random.Random) -> tuple[str, bytes]:
    body = json.loads(payload) | {"id": f"junk{rng.random()}"}
    completed = f"station/{topic.split('/')[1]}/completed"
    return rng.choice(
        [
            (topic, payload[: len(payload) // 2]),
            (topic, rng.randbytes(40)),
            (topic, b"[]"),
            (topic, json.dumps(body | {"ts": "yesterday"}).encode()),
            (completed, json.dumps(body | {"duration": rng.choice(["NaN", -1, True])}).encode()),
            ("station/nowhere/completed", json.dumps(body).encode()),
        ]
    )


class _Unsynced(Journal):
    def commit(self) -> None:
        """Nothing dies here, so the disk need not be waited for."""


class NoisyRun(Simulation):
    """Messages take the service's path, through a journal."""

    def __init__(
        self, line: Line, scenario: Scenario, folder: Path, truth: Truth | None = None
    ) -> None:
        line = line.model_copy(update={"time_zone": _ZONE})
        self.journal = _Unsynced(folder / "journal.sqlite")
        self.sent = dict.fromkeys(("events", "duplicates", "rejected"), 0)
        self._ledger: Ledger | None = None
        self._rng = scenario.rng("noise")
        scenario = scenario.model_copy(update={"starts": _STARTS})
        super().__init__(line, line.first_plan or {}, scenario, truth)

    def send_to_twin(self, topic: str, payload: bytes) -> None:
        rng, zone = self._rng, self._line.zone

        def send(delay: float, counted_as: str | None, topic: str, payload: bytes) -> None:
            def arrive() -> None:
                assert self._ledger
                self._ledger.receive(topic, payload)
                if counted_as:
                    self.sent[counted_as] += 1
                self._commit(self._ledger)

            self.later(delay, arrive)

        send(0, None if topic.endswith("/ack") else "events", topic, respelled(payload, zone, rng))
        if rng.random() < REPEATED:
            delay = rng.choice([0, rng.uniform(0, _LATEST_REPEAT)])
            send(delay, "duplicates", topic, respelled(payload, zone, rng))
        if rng.random() < JUNK:
            send(0, "rejected", *junk(topic, payload, rng))

    def handle(self, event: Event) -> None:
        self._ledger = self._ledger or Ledger(self.journal, self.controller)
        self._ledger.apply(event)
        self._commit(self._ledger)

    def finish(self) -> tuple[Outcome, list[str]]:
        """The outcome, and each count in which the twin differs from the floor."""
        with closing(self.journal):
            outcome, state, journal = self.run(), self.controller.state, self.journal
            while self.floor.env.peek() == self.floor.env.now:
                self.floor.env.step()
        ours = {"events": state.events, "units": state.cyber.finished}
        ours |= {"duplicates": journal.duplicates, "rejected": journal.rejected}
        floor = self.sent | {"units": len(self.floor.finish_times)} | self.floor.completed_counts()
        for slot, live in zip(state.course.slots, state.cyber.slots, strict=True):
            ours.setdefault(slot.station, live.count)
        wrong = [f"{name}: {ours[name]}, not {n}" for name, n in floor.items() if ours[name] != n]
        return outcome, wrong + outcome.faults

    def _commit(self, ledger: Ledger) -> None:
        for command in ledger.commit():
            self.carry_out(command)


def measure(case: Case, reports: tuple[Detail, ...] | None) -> tuple[float, float, list[str]]:
    """The gain in output with clean messages and with noisy ones, and any wrong counts."""
    line, scenario = case.line, case.scenario
    if reports is not None:
        scenario = scenario.model_copy(update={"reports": reports})
    warm_up_for(line)
    clean = Simulation(line, line.first_plan or {}, scenario, case.truth).run()
    with TemporaryDirectory() as folder:
        noisy, wrong = NoisyRun(line, scenario, Path(folder), case.truth).finish()
    return clean.gain, noisy.gain, wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--kinds", nargs="+", choices=DISTURBANCES, default=["tasks", "station"])
    add_kind_flags(parser)
    options = parser.parse_args()
    warm_up()
    use_one_blas_thread()
    cases = [
        Case(graph, stations, kind, options.seed, Kind(options.layout, options.flow))
        for kind in options.kinds
        for graph, stations in chosen_lines(parser, options)
    ]
    print("| Stations report | Runs | Exact counts | Gain, clean | Gain, noisy | Least |")
    for name, reports in {"Units and durations": None, "Bare pulses": ()}.items():
        clean, noisy, wrong = zip(*(measure(case, reports) for case in cases), strict=True)
        exact = sum(not counts for counts in wrong)
        gains = f"{fmean(clean):.1%} | {fmean(noisy):.1%} | {min(noisy):.1%}"
        print(f"| {name} | {len(cases)} | {exact} | {gains} |", flush=True)
        if faults := [fault for counts in wrong for fault in counts]:
            raise SystemExit("\n".join(faults))


if __name__ == "__main__":
    main()
