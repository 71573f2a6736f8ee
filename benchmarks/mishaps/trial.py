"""One seed's run, and its verdict."""

import traceback
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.mishaps.cases import TROUBLED_UNITS, case_of
from benchmarks.mishaps.host import Host
from twin.control.start import warm_up_for

# So many units come off the line after the last step, and some of them follow the last plan.
_QUIET_UNITS = 4


@dataclass(frozen=True)
class Trial:
    seed: int
    layout: str
    counts: Counter[str]
    faults: list[str]


def run_trial(seed: int, watch: Callable[[Host], None] = lambda host: None) -> Trial:
    """It ends once the trouble is over and no change has been open for a while."""
    line, scenario = case_of(seed)
    warm_up_for(line)
    with TemporaryDirectory() as folder:
        host = Host(line, scenario, Path(folder))
        with closing(host.journal):
            watch(host)
            try:
                faults = _play(host)
            except Exception:
                faults = [traceback.format_exc()]
            counts = _counts(host)
    counts.update(
        paced=line.flow == "paced", shifts=bool(line.shifts), untagged=not scenario.tagged
    )
    return Trial(seed, line.layout, counts, [*host.floor.faults, *host.replay_faults, *faults])


def _play(host: Host) -> list[str]:
    floor, busy_at = host.floor, TROUBLED_UNITS

    def end_when_quiet(units: int) -> None:
        nonlocal busy_at
        if _unfinished(host):
            busy_at = max(busy_at, units)
        elif units >= busy_at + _QUIET_UNITS:
            floor.end()

    host.play(end_when_quiet)
    ends = (decision for decision in host.journal.decisions(changes_only=True))
    return _unfinished(host) + [
        f"Change {it.number} was {it.outcome}, and its record says {it.progress}."
        for it in ends
        if it.outcome in ("offered", "launched", "withdrawn")
        and it.progress not in ("completed", "withdrawn")
    ]


def _unfinished(host: Host) -> list[str]:
    checklist = host.controller.state.checklist
    return [
        *(f"Change {it.number} never ended." for it in checklist.changes.values() if it.is_open),
        *(f"Step {it.id} is still {it.stage}: {it.step}." for it in checklist.open_entries),
    ]


def _counts(host: Host) -> Counter[str]:
    assert host.floor.logistics
    counts = Counter(asdict(host.floor.logistics.tally))
    counts.update(it.progress for it in host.journal.decisions(changes_only=True) if it.progress)
    counts.update(runs=1, units=len(host.floor.finish_times), restarts=host.restarts)
    counts.update(changed=counts["completed"] + counts["withdrawn"] > 0)
    return counts
