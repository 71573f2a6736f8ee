"""Tells the log of each change of plan, once."""

import logging

from twin.control.decisions import Decision

log = logging.getLogger(__name__)


class ChangeLog:
    def __init__(self, line_id: str) -> None:
        self._line_id = line_id
        self._logged: tuple[int, str] | None = None

    def note(self, decision: Decision) -> None:
        name, measured = f"{self._line_id}: decision {decision.number}", decision.measured_gain
        if measured is not None:
            log.info("%s gained %.1f%% as measured", name, 100 * measured)
        elif decision.outcome != "kept":
            outcome: str = decision.outcome
            if outcome == "launched" and decision.progress:
                outcome += f" ({decision.progress.replace('_', ' ')})"
            withdrawn = "withdrawn" in (decision.outcome, decision.progress)
            level = logging.WARNING if withdrawn else logging.INFO
            # A decision is recorded again with each step of its checklist.
            if self._logged != (decision.number, outcome):
                self._logged = decision.number, outcome
                log.log(level, "%s %s. %s", name, outcome, decision.reason)
