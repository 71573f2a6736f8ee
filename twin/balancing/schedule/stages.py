"""Joins the induction's turns into a chain of plans, each as near as can be to the one before."""

from collections.abc import Iterator, Sequence

from twin.balancing.budget import Budget
from twin.balancing.schedule import tied_handover
from twin.balancing.schedule.batch import Batch
from twin.balancing.schedule.handover import hand_over
from twin.balancing.schedule.induction import Turn
from twin.balancing.station_names import so_many
from twin.balancing.tied.fitting import TiedFitting
from twin.line.plan import Assignment


def chained(
    batch: Batch,
    turns: Sequence[Turn],
    start: Assignment,
    budget: Budget,
    tied: TiedFitting | None = None,
) -> Iterator[tuple[Assignment, bool]]:
    """Each turn's plan, and whether its moves are proven fewest.

    `start` names the stations that there are. If they have tasks, the first plan stays near them.
    """
    plan = start
    for done, turn in enumerate(turns):
        part = budget.share(1 / (len(turns) - done))
        if tied:
            plan, fewest = tied_handover.hand_over(tied, batch, plan, turn, part)
        elif any(plan.values()) and len(plan) >= turn.stations:
            plan, fewest = hand_over(batch, plan, turn, part)
        else:
            fewest = not any(plan.values())
            plan = batch.graph.assignment(turn.places, so_many(plan, turn.stations))
        yield plan, fewest
