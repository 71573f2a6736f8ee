"""How much work a yes-or-no search gets at first, where a caller asks many of them."""


def trial_steps(tasks: int, stations: int) -> int:
    """Enough to run down the line a few times. Callers double it while questions stay open."""
    return 200_000 + 8 * stations * (1500 + 2 * tasks)
