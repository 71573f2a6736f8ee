"""Three NATS servers, which are the MQTT broker too, and two nodes. Each is killed and frozen."""

import argparse
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.plant.crew import Crew, write_line
from benchmarks.plant.processes import Program, RunningTwin, nats_cluster, until
from benchmarks.plant.traffic import tapped

_SECONDS_TO_SETTLE = 8


class Plant:
    def __init__(
        self, servers: Sequence[Program], nodes: Sequence[RunningTwin], crew: Crew, broker: str
    ) -> None:
        self.servers, self.nodes, self.crew, self.broker = servers, nodes, crew, broker

    def owner(self, but: Program | None = None, events: int = 0) -> RunningTwin | None:
        """The node that runs the line, once it has counted more than so many events."""
        for node in self.nodes:
            lines = node is not but and node.ask("GET", "/api/lines", seconds=0.5)
            if lines and lines["crew"]["events"] > events:
                return node
        return None

    def strike(self, victim: Program, how: str) -> tuple[float, float]:
        """Seconds until a node has the line, and until it counts what the floor sent after this."""
        until(lambda: (owner := self.owner()) and self.crew.send_plan(owner), "a change")
        began = time.monotonic()
        victim.kill() if how == "kill" else victim.freeze()
        sent = self.crew.floor.reports + len(self.crew.floor.queues)
        owned = 0.0
        while not self.owner(victim, sent):
            assert time.monotonic() < began + 120, "no node went on"
            if not self.owner(victim):
                owned = time.monotonic() - began
            time.sleep(0.05)
        counting = time.monotonic() - began
        # So that whatever the old owner might send is out of date.
        launch = self.crew.floor.launch
        while self.crew.floor.launch == launch:
            assert time.monotonic() < began + 240, "no change was launched"
            if owner := self.owner(victim):
                self.crew.send_plan(owner)
            time.sleep(0.2)
        victim.start() if how == "kill" else victim.thaw()
        return owned, counting

    def faults(self) -> list[str]:
        self.crew.floor.is_feeding = False
        owner = until(self.owner, "an owner")
        assert owner
        return self.crew.faults(owner)


@contextmanager
def running_plant(folder: Path, servers: int) -> Iterator[Plant]:
    with ExitStack() as stack:
        programs, cluster, broker = stack.enter_context(nats_cluster(folder, servers))
        arguments = write_line(folder), "--broker", broker, "--cluster", cluster
        nodes = [stack.enter_context(RunningTwin(arguments, folder / name)) for name in "ab"]
        for node in nodes:
            node.wait_until_ready()
        crew = stack.enter_context(Crew(broker, folder, seed=1, cycles_a_second=4))
        plant = Plant(programs, nodes, crew, broker)
        until(plant.owner, "the first event")
        yield plant


@contextmanager
def stale_instructions(broker: str) -> Iterator[list[str]]:
    """Once it ends, the list has each time that a PAD's `seq` went back on the broker."""
    seqs: list[int] = []
    found: list[str] = []
    with tapped(broker, "twin/v1/crew/pad/S1", lambda _, body: seqs.append(body["seq"])):
        yield found
    assert seqs, "the tap heard nothing"
    found += [f"seq {late} came after {early}" for early, late in pairwise(seqs) if late < early]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--servers", type=int, choices=[1, 3], default=3)
    options = parser.parse_args()
    faults: list[str] = []
    print("| Fault | No owner for | Counting again after |\n|---|---|---|")
    with TemporaryDirectory() as folder, running_plant(Path(folder), options.servers) as plant:
        for how in ("kill", "freeze"):
            for role in ("owner", "standby"):
                owner = until(plant.owner, "an owner")
                victim = next(it for it in plant.nodes if (it is owner) == (role == "owner"))
                with stale_instructions(plant.broker) as stale:
                    _print_row(f"{how} the {role}", plant.strike(victim, how))
                    time.sleep(_SECONDS_TO_SETTLE)
                faults += stale
        for how in ("kill", "freeze") if options.servers > 1 else ():
            for number, server in enumerate(plant.servers):
                _print_row(f"{how} server {number + 1}", plant.strike(server, how))
                time.sleep(2 * _SECONDS_TO_SETTLE)
        faults += plant.faults()
        print(f"{plant.crew.floor.reports} events, {len(plant.crew.floor.finished)} units")
    raise SystemExit("\n".join(faults) or print("No fault."))


def _print_row(fault: str, seconds: Sequence[float]) -> None:
    print(f"| {fault} | {' | '.join(f'{each:.1f} s' for each in seconds)} |", flush=True)


if __name__ == "__main__":
    main()
