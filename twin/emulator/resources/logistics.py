"""The workers, tools, parts and vehicles of one floor, and the messages that reach them."""

from collections.abc import Callable, Mapping
from functools import partial

from pydantic import ValidationError

from edge_agents.messages import TransportJob, TransportJobs
from edge_agents.station import Send
from twin.emulator.cues import Cue
from twin.emulator.mishaps import Absence, AgvFault, BorrowedTool
from twin.emulator.resources.person import Person
from twin.emulator.resources.premises import Premises
from twin.emulator.resources.tally import Tally
from twin.emulator.resources.tools import Tools
from twin.emulator.resources.vehicle import Vehicle
from twin.emulator.setting import Setting
from twin.emulator.station import Station
from twin.emulator.timing import Process
from twin.line.plan import Assignment


class Logistics:
    """`receivers` are by topic below the line's own, and `fleet_receivers` by whole topic."""

    def __init__(
        self,
        setting: Setting,
        stations: Mapping[str, Station],
        to_twin: Send | None,
        to_fleet: Send | None,
        tell: Callable[[Cue], None],
    ) -> None:
        self.tally = Tally()
        self.premises = premises = Premises(setting, stations, self.tally)
        self.tools = Tools(premises)
        self.people = {
            name: Person(body, premises, self.tools, to_twin or (lambda topic, payload: None))
            for name, body in premises.workers.items()
        }
        # They begin spread along the line. With nobody to give orders, they never matter.
        homes = list(stations)
        self.vehicles = [
            Vehicle(agv, premises, to_fleet, homes[number * len(homes) // len(setting.line.agvs)])
            for number, agv in enumerate(setting.line.agvs)
            if to_fleet
        ]
        for vehicle in self.vehicles:
            vehicle.on_fault = tell
        self.receivers: dict[str, Send] = {
            person.bong.topics[0]: person.bong.receive for person in self.people.values()
        } or {"transport": self._read_jobs}
        self.fleet_receivers: dict[str, Send] = {
            topic: vehicle.receive for vehicle in self.vehicles for topic in vehicle.topics
        }
        self._setting, self._tell = setting, tell
        self._jobs_taken: set[tuple[int, int]] = set()
        setting.env.process(self._lay_out())

    def play(self, cue: Cue) -> bool:
        """False if the cue is about something else. Each is told when it really strikes."""
        tell = partial(self._tell, cue)
        match cue:
            case Absence():
                self.people[cue.worker].go_absent(cue, self.people.get(cue.replaced_by or ""), tell)
            case BorrowedTool():
                self._setting.env.process(self.tools.lend(cue, tell))
            case AgvFault():
                for vehicle in self.vehicles:
                    if cue.agv in vehicle.names:
                        vehicle.fail(cue)
            case _:
                return False
        return True

    def retire(self, link_drops: int) -> None:
        self.tally.link_drops = link_drops
        for vehicle in self.vehicles:
            vehicle.retire()

    def _lay_out(self) -> Process[None]:
        """As the clock starts, since only the PADs show a plan that the twin made."""
        setting, written = self._setting, self._setting.written_plan
        pads = [station.pad for station in self.premises.stations.values()]
        revision = max(pad.launch or 1 for pad in pads)
        if fixed := setting.fixed_plan:
            self.premises.set_up(fixed(1) if callable(fixed) else fixed, trusted=True)
        elif written and revision == 1:
            self.premises.set_up(written, trusted=True)
        else:
            self.premises.set_up(self._shown(revision), trusted=revision > 1)
        yield from ()

    def _shown(self, revision: int) -> Assignment:
        plan = {}
        for slot in self._setting.shape.slots:
            shown = self.premises.stations[slot.station].pad.instruction
            lists = shown.work_on("return" if slot.returning else None) if shown else {}
            plan[slot.key] = lists.get(revision, ())
        return plan

    def _read_jobs(self, topic: str, payload: bytes) -> None:
        """Where the file lists no worker to wear a bong, a runner takes what no AGV will."""
        try:
            board = TransportJobs.model_validate_json(payload)
        except ValidationError:
            return
        for job in board.jobs:
            if job.state == "by_hand" and (board.epoch, job.job) not in self._jobs_taken:
                self._jobs_taken.add((board.epoch, job.job))
                self._setting.env.process(self._run(job))

    def _run(self, job: TransportJob) -> Process[None]:
        if (yield from self.premises.fetch(job.item, job.source, job.target)):
            self.premises.confirm_at(job.target, job.step)
