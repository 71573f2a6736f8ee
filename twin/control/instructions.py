"""The retained messages: each PAD's whole state, and the launch."""

from dataclasses import asdict

from edge_agents.messages import Instruction, Launch
from twin.control.commands import Publish
from twin.control.state import LineState


def instructions(state: LineState, newer_than: int = 0) -> list[Publish]:
    """For the PADs whose `seq` is above the one given."""
    changeover = state.changeover
    shown = {n: r for n, r in changeover.revisions.items() if r.stage != "retired"}
    counts = {n: r.first_count for n, r in shown.items() if r.first_count}
    if counts:
        counts = {min(n for n, r in shown.items() if r.stage == "launched"): 1} | counts
    return [
        Publish(
            f"pad/{station}",
            Instruction(
                seq=seq,
                work={n: r.plan[station] for n, r in shown.items()},
                units=state.detours.lists_at(station),
                hold=tuple(n for n in counts if shown[n].stage == "offered"),
                first_counts=counts,
                rate=state.paces[station].rate,
                maintenance=_maintenance(state, station),
                epoch=changeover.epoch,
            ),
        )
        for station in changeover.plan
        if (seq := changeover.seq_of(station)) > newer_than
    ]


def launch_message(state: LineState) -> Publish:
    return Publish("launch", Launch(revision=state.changeover.launch, epoch=state.changeover.epoch))


def _maintenance(state: LineState, station: str) -> dict[str, object] | None:
    if (notice := state.notices.get(station)) is None:
        return None
    return {"in" if key == "seconds" else key: value for key, value in asdict(notice).items()}
