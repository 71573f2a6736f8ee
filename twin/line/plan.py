"""Which station does which task."""

from typing import TypeAlias

Assignment: TypeAlias = dict[str, tuple[str, ...]]
"""Each station's tasks in working order, with the stations in flow order."""
