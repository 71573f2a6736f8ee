"""The cell's stations, over MQTT."""

from tests.cell import PLAN
from tests.desk import START
from tests.rig import until


def make_units(tap, numbers, slow=60):
    """S2 takes twice its standard time."""
    for unit in numbers:
        for index, station in enumerate(PLAN):
            body = {"id": unit, "ts": START + 60 * unit + index, "unit": f"U{unit}", "revision": 1}
            seconds = slow if station == "S2" else 30
            tap.send(f"station/{station}/completed", body | {"duration": seconds})


def make_fast_units(tap, cycle):
    """S2 takes the cycle, and the others half of it."""
    for unit in range(6):
        for station in PLAN:
            body = {"id": unit, "ts": START + unit * cycle, "unit": unit}
            seconds = cycle if station == "S2" else cycle / 2
            tap.send(f"station/{station}/completed", body | {"duration": seconds})


def acknowledge(tap, stations=PLAN):
    for station in stations:
        seq = tap.latest(f"pad/{station}")["seq"]
        tap.send(f"station/{station}/ack", {"id": f"ack{seq}", "ts": START, "seq": seq})


def wait_for_offer(tap, revision="2"):
    until(lambda: all(revision in tap.latest(f"pad/{s}").get("work", ()) for s in PLAN), "an offer")
