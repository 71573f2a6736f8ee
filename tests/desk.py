"""A ledger on a real journal, fed by hand, which can be killed and started again."""

import json
from contextlib import ExitStack
from itertools import count

from tests.cell import PLAN, cell_line
from twin.control.events import Reported
from twin.control.gateway.translator import Arrival
from twin.control.view import view_of
from twin.service.opening import open_ledger

START = 1_790_000_000


class Desk:
    def __init__(self, folder, mode="observe", **changes):
        self.line, self._folder = cell_line(mode, **changes), folder
        self._stack, self._ids = ExitStack(), count()
        self.restart(commit=False)

    def restart(self, commit=True):
        if commit:
            self.ledger.commit()
        self.close()
        self.ledger = self._stack.enter_context(open_ledger(self.line, self._folder))
        self.state, self.journal = self.ledger.controller.state, self.ledger.journal

    def close(self):
        self._stack.close()

    @property
    def view(self):
        return view_of(self.state)

    @property
    def counts(self):
        return [station.completed for station in self.view.stations]

    @property
    def tally(self):
        return self.state.events, self.journal.duplicates, self.journal.rejected

    @property
    def reports(self):
        return [event for event in self.journal.events() if isinstance(event, Reported)]

    def alarms(self, kind):
        return [alarm.station for alarm in self.view.alarms if alarm.kind == kind]

    def send(self, station, kind="completed", again=False, **body):
        payload = json.dumps({"id": next(self._ids)} | body).encode()
        return self.ledger.receive(f"station/{station}/{kind}", payload, again)

    def make(self, units, clocks=None):
        """Each station takes 30 s. `clocks` turn the true time into a station's own."""
        for unit in units:
            for index, station in enumerate(PLAN):
                ts = (clocks or {}).get(station, float)(START + 30 * unit + index)
                assert self.send(station, ts=ts, unit=f"U{unit}", duration=30) is None

    def hear(self, topic, body, at=START, **flags):
        payload = body if isinstance(body, bytes) else json.dumps(body).encode()
        return self.ledger.receive_mapped(Arrival(topic, payload, at, **flags))
