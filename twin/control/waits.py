"""What a station's wait for the facing one says of single tasks, which totals can't tell."""

from collections.abc import Mapping, Sequence

from twin.control.cyber_line import SlotState

# Shorter waits than this share of the station's time are lost in its clock's error.
_LEAST_WAIT = 0.01
# Waits that come only with bad luck would make the tasks seem longer than they are.
_UNITS_WATCHED, _UNITS_WAITED = 6, 5


def usually_waits(slot: SlotState, span: float, hands_on: float) -> bool:
    """Notes this unit's wait. The answer is from those before it, so it doesn't pick by luck."""
    usual = sum(slot.waited) >= _UNITS_WAITED
    slot.waited = [*slot.waited[1 - _UNITS_WATCHED :], span - hands_on > _LEAST_WAIT * span]
    return usual


def chain_across(
    own: Sequence[str],
    facing: Sequence[str],
    times: Mapping[str, float],
    before: Mapping[str, tuple[str, ...]],
) -> tuple[str, ...]:
    """The longest run of tasks, one after another, that ends `own` and holds some of `facing`."""
    # For each task, the longest run that ends with it: of any kind, and with a facing task.
    longest: dict[str, tuple[float, tuple[str, ...]]] = {}
    crossing: dict[str, tuple[float, tuple[str, ...]]] = {}
    here, across = {*own, *facing}, set(facing)
    turns, moving = [0, 0], True
    while moving:
        moving = False
        for side, work in enumerate((own, facing)):
            for task in work[turns[side] :]:
                needs = [t for t in before[task] if t in here] + [*work[: turns[side]][-1:]]
                if not all(earlier in longest for earlier in needs):
                    break
                seconds, run = max((longest[t] for t in needs), default=(0.0, ()))
                longest[task] = seconds + times[task], (*run, task)
                if task in across:
                    crossing[task] = longest[task]
                elif runs := [crossing[t] for t in needs if t in crossing]:
                    seconds, run = max(runs)
                    crossing[task] = seconds + times[task], (*run, task)
                turns[side], moving = turns[side] + 1, True
    return crossing.get(own[-1], (0.0, ()))[1]
