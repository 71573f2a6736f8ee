"""A run's result beside that of the line left alone, drawn for a terminal."""

from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from twin.cli.panels import changes_table, duration, plain_table, release_unit

if TYPE_CHECKING:
    from twin.emulator.outcome import Outcome, Side
    from twin.emulator.resources.tally import Tally
    from twin.emulator.statistics import DemandResult, StationResult

_FAULTS_SHOWN = 10


def outcome_panel(outcome: "Outcome") -> Group:
    sides = {"With the twin": outcome.with_twin, "Without": outcome.without_twin}
    tables: list[RenderableType] = [changes_table(outcome.changes)] if outcome.changes else []
    if outcome.layout != "straight" and outcome.with_twin.made:
        tables.append(_stations_table(outcome))
    tables.append(_output_table(outcome, sides))
    if any(side.demand or side.downtime for side in sides.values()):
        tables.append(_floor_table(sides, outcome.flow == "paced"))
    if outcome.layout == "two_sided":
        tables.append(_facing_summary(*sides.values()))
    if outcome.resources:
        tables.append(_resources_summary(outcome.resources))
    if outcome.releases:
        tables.append(_releases_table(outcome))
    launched = sum(change.outcome == "launched" for change in outcome.changes)
    summary = (
        f"Output {outcome.gain:+.1%} with the twin. "
        f"Changes: {launched}. Tasks moved: {outcome.tasks_moved}."
    )
    aims = [
        Text(f"{name}, {_verdict(side.demand, side.made)}.", "bold")
        for name, side in zip(("With the twin", "Without it"), sides.values(), strict=True)
        if side.demand
    ]
    if aims:
        aims.append(Text("The twin paces the line to its demand, not to the most output."))
    if outcome.belief:
        level = f"{100 * outcome.belief:g}%"
        aims.append(Text(f"The twin plans for {level} belief, which may cost some mean output."))
    audit = [Text(f"Fault: {fault}", "bold red") for fault in outcome.faults[:_FAULTS_SHOWN]]
    audit = audit or [Text(clean_bill(outcome.resources is not None))]
    spaced = (part for table in tables for part in (table, Text()))
    return Group(*spaced, *aims, Text(summary, "bold"), *audit)


def clean_bill(with_resources: bool) -> str:
    needs = ", with its tools, parts and skills" * with_resources
    return f"Every unit got every task once, in order{needs}."


def _resources_summary(tally: "Tally") -> Text:
    counts = {
        "Tools handed over": tally.tools_carried,
        "Parts by AGV": tally.parts_by_agv,
        "Parts by hand": tally.parts_by_hand,
        "AGV faults": tally.agv_faults,
        "Absences": tally.absences,
        "Workers moved": tally.workers_moved,
        "Trainings": tally.trainings,
        "Bongs confirmed": tally.bongs_confirmed,
        "Stalled steps confirmed by hand": tally.steps_confirmed_by_supervisor,
    }
    said = [f"{what}: {count}." for what, count in counts.items() if count]
    return Text(" ".join(said) or "No worker, tool or part had to move.")


def _output_table(outcome: "Outcome", sides: dict[str, "Side"]) -> Table:
    ours = outcome.with_twin
    same_count = ours.made == outcome.without_twin.made
    headers = [f">Units in {duration(ours.seconds)}", ">Units an hour"]
    headers += [f">Time for {ours.made} units"] * same_count
    table = plain_table("", *headers)
    for name, side in sides.items():
        rate = f"{side.units_per_hour:.1f}"
        table.add_row(name, str(side.units), rate, *[duration(side.seconds)] * same_count)
    return table


def _stations_table(outcome: "Outcome") -> Table:
    facing = outcome.layout == "two_sided"
    lists = ["Tasks on the last unit"] if facing else ["Last unit, way in", "Way back"]
    table = plain_table(*["Position"] * facing, "Station", ">Busy", ">Without", *lists)
    for ours, alone in zip(outcome.with_twin.stations, outcome.without_twin.stations, strict=True):
        place = [f"{ours.position} {ours.side}"] * facing
        table.add_row(*place, Text(ours.id), f"{ours.busy:.0%}", f"{alone.busy:.0%}", *_lists(ours))
    return table


def _lists(station: "StationResult") -> list[Text]:
    legs = (leg for leg in (station.tasks, station.return_tasks) if leg is not None)
    return [Text(", ".join(leg)) if leg else Text("none", "dim") for leg in legs]


def _facing_summary(ours: "Side", alone: "Side") -> Text:
    return Text(
        f"Positions at work on a unit: {ours.positions:.1f} on average ({alone.positions:.1f} "
        f"without the twin).\nWaiting for the facing station: {ours.facing:.1%} of the time "
        f"({alone.facing:.1%} without)."
    )


def _releases_table(outcome: "Outcome") -> Group:
    table = plain_table(">Stations", "First advised from", ">With units made", "Last advised from")
    for advised in outcome.releases:
        first, last = release_unit(advised.first), release_unit(advised.last)
        table.add_row(str(advised.last.stations), first, str(advised.made), last)
    heading = "With learning, fewer stations could have met the demand. None was freed."
    return Group(Text(heading), table)


def _floor_table(sides: dict[str, "Side"], paced: bool) -> Table:
    flow = [">Waiting to index"] if paced else [">Buffers", ">Blocked"]
    table = plain_table("", *flow, ">Maintenance stops", ">Breakdowns", ">Downtime")
    for name, side in sides.items():
        table.add_row(
            name,
            *[f"{side.buffer_level:.0%} full"] * (not paced),
            f"{side.blocked:.1%}",
            str(side.preventive_repairs),
            str(side.corrective_repairs),
            duration(side.downtime),
        )
    return table


def _verdict(demand: "DemandResult", made: int) -> str:
    if demand.finished_at is not None:
        margin = duration(abs(demand.due - demand.finished_at))
        return f"the demand was {f'met with {margin} to spare' if demand.met else f'{margin} late'}"
    short = demand.units - made
    units = f"{short} unit{'s' * (short != 1)}"
    if demand.met is None:
        return f"the run ended before the demand was due, with {units} to go"
    return f"the demand was missed, with {units} still to make"
