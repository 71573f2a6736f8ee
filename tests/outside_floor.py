"""A straight line's floor that knows only the topics and a station's three rules.

It reads none of the twin's additions, such as `give`, `receive` or a bong's `step`.
"""

import json
from itertools import count

from tests.rig import until


class OutsideFloor:
    """`line` is the line file. A task takes what `seconds` says, or its standard time."""

    def __init__(self, tap, line, seconds, now):
        self.tap, self.now, self.events = tap, now, 0
        self.tasks = {task["id"]: task for task in line["tasks"]}
        self.seconds = {name: task["time"] for name, task in self.tasks.items()} | seconds
        self.stations = [station["id"] for station in line["stations"]]
        self.workers = [worker["id"] for worker in line.get("workers", ())]
        self.tags = {tool["id"]: tool["tag"] for tool in line["tools"]}
        self.tools = {tool["id"]: tool["station"] for tool in line["tools"]}
        self.parts = {
            (part, station["id"])
            for station in line["stations"]
            for task in station["tasks"]
            for part in self.tasks[task].get("parts", ())
        }
        self.benches, self.finished = dict.fromkeys(self.stations), []
        self._ids, self._units, self._seen = count(), count(1), {}

    @property
    def launch(self):
        return self.tap.latest("launch")["revision"]

    def pad(self, station):
        return max(self.tap.heard[f"pad/{station}"], key=lambda message: message["seq"])

    def send(self, topic, **body):
        self.events += not topic.endswith("ack")
        self.tap.send(topic, {"id": next(self._ids), "ts": self.now} | body)

    def acknowledge(self):
        for station in self.stations:
            if (seq := self.pad(station)["seq"]) > self._seen.get(station, 0):
                self._seen[station] = seq
                self.send(f"station/{station}/ack", seq=seq)

    def cycle(self):
        """Each station does one unit, if it has one, may do it, and has room after it."""
        self.acknowledge()
        self.now += 60
        first = self.stations[0]
        self.benches[first] = self.benches[first] or {"name": f"U{next(self._units)}", "done": []}
        for station, following in reversed(
            [*zip(self.stations, [*self.stations[1:], None], strict=True)]
        ):
            unit = self.benches[station]
            if unit and not self.benches.get(following) and self._work(station, unit):
                self.benches[station] = None
                if following:
                    self.benches[following] = unit
                else:
                    assert sorted(unit["done"]) == sorted(self.tasks)
                    self.finished.append(unit)
        until(lambda: self.tap.latest("status").get("events") == self.events, "the twin to count")

    def carry(self, tool, target):
        for station, event in ((self.tools[tool], "leave"), (target, "enter")):
            self.now += 5
            self.send(f"station/{station}/rfid", tag=self.tags[tool], event=event)
        self.tools[tool] = target

    def read_bongs(self):
        """A worker brings any part that the line names to the bong's station, and confirms."""
        for worker in self.workers:
            bong = self.tap.latest(f"bong/{worker}")
            if bong and bong["seq"] > self._seen.get(worker, 0):
                self._seen[worker] = bong["seq"]
                named = {part for part, _ in self.parts if part in bong["text"]}
                self.parts |= {(part, bong["station"]) for part in named}
                self.send(f"worker/{worker}/ack", seq=bong["seq"])

    def drive(self, air, manufacturer, serial):
        """A vehicle that is through with its newest order at once."""
        order = air.latest("order")
        actions = [(n["nodeId"], action) for n in order.get("nodes", ()) for action in n["actions"]]
        for node, action in actions:
            if action["actionType"] == "drop":
                self.parts |= {(p, node) for p, _ in self.parts if f'"{p}"' in json.dumps(action)}
        state = {"manufacturer": manufacturer, "serialNumber": serial, "version": "2.0.0"}
        state |= {"orderId": order.get("orderId", ""), "nodeStates": [], "edgeStates": []}
        state |= {"lastNodeId": actions[-1][0] if actions else self.stations[0], "errors": []}
        done = [{"actionId": it["actionId"], "actionStatus": "FINISHED"} for _, it in actions]
        air.send("state", state | {"operatingMode": "AUTOMATIC", "actionStates": done})

    def _work(self, station, unit):
        revision = unit.get("revision") or self.launch
        pad = self.pad(station)
        listed = pad["units"].get(unit["name"], pad["work"].get(str(revision)))
        if listed is None or revision in pad["hold"]:
            return False
        tasks = [task for task in listed if task not in unit["done"]]
        for task in map(self.tasks.get, tasks):
            assert all(self.tools[tool] == station for tool in task.get("tools", ())), task
            assert all((part, station) in self.parts for part in task.get("parts", ())), task
        unit["revision"], unit["done"] = revision, unit["done"] + tasks
        report = {"unit": unit["name"], "revision": revision, "tasks": tasks}
        seconds = sum(self.seconds[task] for task in tasks)
        self.send(f"station/{station}/completed", duration=seconds, **report)
        return True
