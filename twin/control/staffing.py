"""Which station each worker is counted at. A short break, or a visit next door, changes nothing."""

from twin.control.state import LineState


def take_posts(state: LineState, posts: dict[str, str | None]) -> None:
    state.whereabouts.post(posts)
    state.solve_due = True
