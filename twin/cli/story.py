"""What the demo's audience is told about the floor, and the twin is not."""

from twin.cli.panels import duration
from twin.control.reasons import roughly
from twin.emulator.cues import Cue
from twin.emulator.mishaps import Absence, AgvFault, BorrowedTool
from twin.emulator.scenario import NewDemand, Scenario, SensorFault, Stop
from twin.line.mistakes import listing
from twin.line.mix import shares_of

_AGV_FAULTS = {
    "error": "breaks down",
    "offline": "goes offline",
    "silent": "stops and falls silent",
    "stuck": "gets stuck",
}


def story_by_unit(scenario: Scenario) -> list[tuple[int, str]]:
    story = []
    if scenario.learning != (1.0, 1.0):
        story.append((0, "On the floor: people are learning, each task at its own rate."))
    if wear := scenario.wear:
        where = f"the machines at {', '.join(wear.stations)}" if wear.stations else "all machines"
        story.append((0, f"On the floor: {where} wear as they run."))
    for change in scenario.changes:
        subject = f"task {change.task}" if change.task else f"station {change.station}"
        subject += f" on {change.product}" if change.product else ""
        text = f"from unit {change.unit}, {subject} takes {change.factor:g} times as long"
        story.append((change.unit, f"On the floor: {text}."))
    for new in scenario.mixes:
        shares = shares_of(new.mix, new.mix).items()
        mix = listing([f"{share:.0%} {product}" for product, share in shares])
        story.append((new.unit, f"On the floor: from unit {new.unit}, the mix is {mix}."))
    return sorted(story)


def story_of(happening: Cue | str, now: float) -> str:
    text = happening if isinstance(happening, str) else _happening(happening)
    return f"On the floor at {duration(now)}: {text}."


def _length(seconds: float | None) -> str:
    return f"for {roughly(seconds)}" if seconds else "for good"


def _happening(cue: Cue) -> str:
    if isinstance(cue, Stop):
        verb = "breaks down" if cue.state == "down" else "stops for maintenance"
        says = "" if cue.expected is None else f", and says {roughly(cue.expected)}"
        return f"{cue.station} {verb} for {roughly(cue.lasts)}{says}"
    if isinstance(cue, SensorFault):
        size = "" if cue.kind == "sticks" else f" by {cue.by:g}"
        length = f" for {roughly(cue.lasts)}" if cue.lasts else ""
        return f"{cue.station}'s wear sensor {cue.kind}{size}{length}"
    if isinstance(cue, Absence):
        stand_in = f", and {cue.replaced_by} will stand in" if cue.replaced_by else ""
        return f"{cue.worker} leaves {_length(cue.lasts)}{stand_in}"
    if isinstance(cue, BorrowedTool):
        return f"someone takes the tool {cue.tool} {_length(cue.lasts)}"
    if isinstance(cue, AgvFault):
        return f"AGV {cue.agv} {_AGV_FAULTS[cue.kind]} {_length(cue.lasts)}"
    assert isinstance(cue, NewDemand)
    return f"the planner now wants {cue.units} more units within {roughly(cue.within)}"
