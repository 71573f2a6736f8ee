"""The part of a scenario that befalls workers, tools, vehicles and messages."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from twin.emulator.cues import Cue, Share
from twin.line.mistakes import Mistake
from twin.line.values import Label, Name, Number, PositiveSeconds, Record, Seconds

Pause = Annotated[Seconds, Field(ge=1)]
MetresASecond = Annotated[Number, Field(ge=0.01, le=100)]


class Absence(Cue):
    """The worker leaves in mid-task. A stand-in comes `after` that long, and goes on the return."""

    worker: Name
    lasts: PositiveSeconds | None = None
    replaced_by: Name | None = None
    after: Seconds = 0.0

    @model_validator(mode="after")
    def _check_stand_in(self) -> Self:
        if self.replaced_by == self.worker:
            raise Mistake("nobody replaces themselves. Name another worker.", "replaced_by")
        if self.after and not self.replaced_by:
            raise Mistake("`after` says when a stand-in comes. Name one in `replaced_by`.", "after")
        return self


class BorrowedTool(Cue):
    """Someone takes the tool off the line unasked, and brings it back to the same place."""

    tool: Label
    lasts: PositiveSeconds


class LateTools(Record):
    """A `share` of the hand-overs, of this tool or of any, are left on the way for a time."""

    by: PositiveSeconds
    tool: Label | None = None
    share: Share = 1.0


class AgvFault(Cue):
    """With `on_order`, the fault waits until the vehicle is partway through its next order."""

    agv: Label
    kind: Literal["error", "offline", "silent", "stuck"] = "error"
    lasts: PositiveSeconds | None = None
    on_order: bool = False


class LinkDrops(Record):
    """Each station's link works for a mean of `every`, and is then down for `lasts`."""

    every: Pause
    lasts: PositiveSeconds


class Losses(Record):
    """Shares that are lost. What travels at QoS 1 is never lost, but only late or repeated."""

    agv_messages: Share = 0.0
    tag_reads: Share = 0.0
    bongs: Share = 0.0
    links: LinkDrops | None = None


class Supervision(Record):
    """Of the stalled steps that are really not done, a share `withdraws` ends the change."""

    answers_after: Pause = 60.0
    withdraws: Share = 0.0
