"""Ends a run whose line will never move again, as when the only worker with a skill has gone."""

from collections.abc import Callable

from twin.emulator.setting import Setting
from twin.emulator.timing import Process

_CYCLES = 200
_LONG_REPAIR = 20


class Lookout:
    """`progress` counts what the stations have completed."""

    def __init__(
        self, setting: Setting, progress: Callable[[], int], on_deadlock: Callable[[], None]
    ) -> None:
        self.patience = _CYCLES * setting.patience + _all_the_waits(setting)
        self.is_wanted = True
        setting.env.process(self._watch(setting, progress, on_deadlock))

    def _watch(
        self, setting: Setting, progress: Callable[[], int], on_deadlock: Callable[[], None]
    ) -> Process[None]:
        while self.is_wanted:
            before = progress()
            yield setting.env.timeout(self.patience)
            if self.is_wanted and progress() == before:
                on_deadlock()


def _all_the_waits(setting: Setting) -> float:
    """Every wait that ends by itself, one after another."""
    line, scenario = setting.line, setting.scenario
    control, fleet = line.control, line.fleet
    waits = [
        *(getattr(cue, "lasts", None) for cue in scenario.cues),
        *(absence.after for absence in scenario.absences),
        *(late.by for late in scenario.late_tools),
        *line.training.values(),
        *setting.changeovers.values(),
        *(control.absent_after, control.stalled_after, control.handover),
        *(fleet.stuck_after, fleet.busy_wait),
        scenario.supervisor and scenario.supervisor.answers_after,
        scenario.losses.links and scenario.losses.links.lasts,
        line.maintenance and _LONG_REPAIR * line.maintenance.duration,
        scenario.wear and scenario.wear.repair and _LONG_REPAIR * scenario.wear.repair.mean,
    ]
    return sum(wait for wait in waits if isinstance(wait, float | int))
