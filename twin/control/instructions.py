"""The retained messages: each PAD's whole state, and the launch."""

from dataclasses import asdict

from edge_agents.messages import Instruction, Launch
from twin.control.commands import Publish
from twin.control.state import LineState
from twin.line.shape import Slot


def instructions(state: LineState, newer_than: int = 0) -> list[Publish]:
    """For the PADs whose `seq` is above the one given."""
    changeover = state.changeover
    shown = {n: r for n, r in changeover.revisions.items() if r.stage != "retired"}
    counts = {n: r.first_count for n, r in shown.items() if r.first_count}
    if counts:
        counts = {min(n for n, r in shown.items() if r.stage == "launched"): 1} | counts

    def lists(slot: Slot) -> dict[int, tuple[str, ...]]:
        return {number: revision.plan[slot.key] for number, revision in shown.items()}

    def message(way_in: Slot, seq: int) -> Instruction:
        way_back = state.course.other_leg(way_in)
        return Instruction(
            seq=seq,
            work=lists(way_in),
            units=state.detours.lists_at(way_in.key),
            return_work=lists(way_back) if way_back else None,
            return_units=state.detours.lists_at(way_back.key) if way_back else None,
            hold=tuple(n for n in counts if shown[n].stage == "offered"),
            first_counts=counts,
            rate=state.paces[way_in.station].rate,
            maintenance=_maintenance(state, way_in.station),
            epoch=changeover.epoch,
        )

    return [
        Publish(f"pad/{station}", message(legs[0], seq))
        for station, legs in state.course.legs.items()
        if (seq := changeover.seq_of(station)) > newer_than
    ]


def launch_message(state: LineState) -> Publish:
    return Publish("launch", Launch(revision=state.changeover.launch, epoch=state.changeover.epoch))


def _maintenance(state: LineState, station: str) -> dict[str, object] | None:
    if (notice := state.notices.get(station)) is None:
        return None
    return {"in" if key == "seconds" else key: value for key, value in asdict(notice).items()}
