"""Kills the twin, the broker and the agents at random, each time during a change of plan."""

import argparse
import random
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.plant.crew import Crew, write_line
from benchmarks.plant.processes import Broker, RunningTwin, until


def kill_at_random(
    folder: Path, kind: str, victims: list[str], seed: int
) -> tuple[Crew, list[str]]:
    """Returns the faults too."""
    luck = random.Random(seed)
    with (
        Broker(kind, folder / "broker") as broker,
        RunningTwin([write_line(folder), "--broker", broker.url], folder) as twin,
    ):
        twin.wait_until_ready()
        with Crew(broker.url, folder, seed) as crew:
            until(lambda: crew.floor.finished, "the first unit")
            for victim in victims:
                until(lambda: crew.send_plan(twin), "a change", seconds=120)
                # From the offer to the last old unit's leaving takes about half a second.
                time.sleep(luck.choice([0.002, 0.02, 0.4]) * luck.random())
                if victim == "agent":
                    crew.bounce(luck.choice(list(crew.agents.values())))
                    continue
                program = twin if victim == "twin" else broker
                program.kill()
                program.start()
                twin.wait_until_ready()
            return crew, crew.faults(twin)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--broker", choices=["nats", "mosquitto"], default="nats")
    parser.add_argument("--victims", nargs="+", default=["twin", "broker", "agent"])
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    victims = random.Random(options.seed).choices(options.victims, k=options.kills)
    with TemporaryDirectory() as folder:
        crew, faults = kill_at_random(Path(folder), options.broker, victims, options.seed)
    floor = crew.floor
    revisions = len({piece.revision for piece in floor.finished})
    print(f"Kills: {dict(Counter(victims))}")
    print(f"{floor.reports} events, {len(floor.finished)} units under {revisions} revisions")
    raise SystemExit("\n".join(faults) or print("No fault."))


if __name__ == "__main__":
    main()
