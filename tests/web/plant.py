"""One twin with a line for each test of the pages, and ways to stand in for its floor."""

import socket
import threading
import time
from contextlib import suppress
from itertools import count

from tests.cell import PLAN
from tests.layouts import LAYOUTS
from tests.rig import until

MARKUP = "<script>alert(1)</script><img src=x onerror=alert(2)>"
_CHAINED = [{"id": task, "time": 10, "after": ["a"] * (task == "b")} for task in "abcdefghi"]
_TOOLED = {
    "tasks": [
        {"id": task, "time": 10}
        | ({"tools": ["press"], "instruction": "Seat it"} if task == "c" else {})
        for task in "abcdefghi"
    ],
    "tools": [{"id": "press", "station": "S1"}],
    "workers": [{"id": f"W{n}", "station": f"S{n}"} for n in (1, 2, 3)],
}
LINES = {
    **{name: {"mode": "approve"} for name in ("approved", "rejected", "cut", "counted", "http")},
    "manual": {"mode": "auto"},
    "observed": {"mode": "observe"},
    "dragged": {"mode": "approve", "tasks": _CHAINED},
    "tooled": {"mode": "approve", **_TOOLED},
    "marked": {
        "mode": "approve",
        "tasks": [
            {"id": MARKUP, "name": MARKUP, "time": 10, "instruction": MARKUP, "parts": [MARKUP]},
            {"id": "__proto__", "time": 10},
            {"id": "constructor", "time": 10},
        ],
        "stations": [
            {"id": "S1", "tasks": [MARKUP, "__proto__"]},
            {"id": "S2", "tasks": ["constructor"]},
        ],
    },
    **{name: {"mode": "approve", **changes} for name, changes in LAYOUTS.items()},
}


class Floor:
    """Reports for one line over HTTP."""

    def __init__(self, api, line):
        self.api, self.line, self.root = api, line, f"/api/lines/{line}"
        self.site = str(api.base_url).rstrip("/")
        self.now, self._ids = time.time(), count()

    @property
    def view(self):
        return self.api.get(self.root).json()

    @property
    def plan(self):
        return {station["id"]: "".join(station["tasks"]) for station in self.view["stations"]}

    def report(self, station, event, **body):
        stamped = {"id": next(self._ids), "ts": self.now} | body
        return self.api.post(f"{self.root}/stations/{station}/{event}", json=stamped)

    def acknowledge(self, *stations):
        for station in stations or self.plan:
            seq = self.api.get(f"{self.root}/stations/{station}").json()["instruction"]["seq"]
            self.report(station, "ack", seq=seq).raise_for_status()

    def make(self, unit, revision=1, seconds=(30, 60, 30)):
        for station, duration in zip(PLAN, seconds, strict=True):
            self.now += 20
            body = {"unit": f"U{unit}", "revision": revision, "duration": duration}
            self.report(station, "completed", **body).raise_for_status()

    def earn_a_proposal(self):
        units = count()
        return until(lambda: self.make(next(units)) or self.view["pending"], "a proposal")

    def send(self, pins=None, revision=None, **lists):
        stations = [{"id": station, "tasks": list(tasks)} for station, tasks in lists.items()]
        body = {"revision": revision or self.view["revision"], "stations": stations, "pins": pins}
        return self.api.post(f"{self.root}/plan", json=body)


class Cable:
    """A port that leads to the twin's, until it is cut."""

    def __init__(self, port):
        self._listener, self._ends = socket.create_server(("127.0.0.1", 0)), []
        self.site = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self.is_cut = self.loses_answers = False
        threading.Thread(target=self._accept, args=(port,), daemon=True).start()

    def cut(self):
        self.is_cut = True
        for end in self._ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.cut()
        self._listener.shutdown(socket.SHUT_RDWR)
        for end in (self._listener, *self._ends):
            end.close()

    def _accept(self, port):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                if self.is_cut:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", port))
                self._ends += [near, far]
                for ends in ((near, far, False), (far, near, True)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target, is_answer):
        with suppress(OSError):
            while data := source.recv(65536):
                if not (is_answer and self.loses_answers):
                    target.sendall(data)
            target.shutdown(socket.SHUT_WR)
