import json
import random

import pytest
from jsonschema import Draft202012Validator

from tests.cell import PLAN
from tests.transport.depot import Depot
from twin.control.transport.pool import Pool

FATAL = [{"errorType": "motor", "errorLevel": "FATAL"}]


def parked(**changes):
    """A has been given a job from S1 to S2, and B stands further off."""
    depot = Depot(**changes)
    depot.park("A", "S1")
    depot.park("B", "S3")
    depot.request()
    assert depot.job().haul.vehicle == "acme/A"
    return depot


def at(x, y=0):
    return {"x": x, "y": y, "theta": 0, "mapId": "hall", "positionInitialized": True}


def test_a_job_goes_through_its_phases_and_shows_on_the_plain_topic():
    depot = parked()
    depot.progress("A")
    depot.progress("A", "FINISHED")
    depot.progress("A", "FINISHED", "RUNNING", lastNodeId="S2")
    assert depot.job().phase == "carrying"
    depot.progress("A", "FINISHED", "FINISHED")
    assert [it.phase for it in depot.journal] == ["ordered", "accepted", "carrying", "delivered"]
    (job,) = json.loads(depot.state.transport.message(7).encode())["jobs"]
    assert job == {
        **{"job": 1, "step": "1", "item": "bolt", "from": "S1", "to": "S2", "reason": ""},
        **{"state": "delivered", "vehicle": "acme/A", "order": "cell-7-1-1"},
    }
    assert depot.orders("B") == []


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0"])
@pytest.mark.parametrize("placed", [True, False])
@pytest.mark.parametrize(
    "whereabouts", [{"node": ""}, {"node": "S1"}, {"node": "S3", "agvPosition": at(14, 3)}]
)
def test_all_that_is_sent_fits_the_schemas(reference_data, version, placed, whereabouts):
    unplaced = {"stations": [{"id": s, "tasks": list(tasks)} for s, tasks in PLAN.items()]}
    depot = Depot("A", **({} if placed else unplaced))
    depot.park("A", version=version, **whereabouts)
    depot.request()
    depot.state.transport.close("1", "cancelled")
    depot.progress("A")
    assert (len(depot.orders("A")), depot.cancellations("A")) == (1, 1)
    for topic, body in depot.sent:
        schema = reference_data / "vda5050/2.1.0" / f"{topic.rsplit('/')[-1]}.schema"
        Draft202012Validator(json.loads(schema.read_text())).validate(body)
    # The schema can't say how nodes and edges interlock.
    (order,) = depot.orders("A")
    nodes, edges = order["nodes"], order["edges"]
    assert order["version"] == version
    assert [node["sequenceId"] for node in nodes] == list(range(0, 2 * len(nodes), 2))
    assert [(e["startNodeId"], e["sequenceId"], e["endNodeId"]) for e in edges] == [
        (nodes[n]["nodeId"], 2 * n + 1, nodes[n + 1]["nodeId"]) for n in range(len(nodes) - 1)
    ]
    handling = [(node["nodeId"], it["actionType"]) for node in nodes for it in node["actions"]]
    assert handling == [("S1", "pick"), ("S2", "drop")]


@pytest.mark.parametrize(
    ("near", "chosen"),
    [
        ({}, "B"),
        ({"agvPosition": at(50)}, "A"),
        ({"orderId": "theirs", "nodeStates": [{"nodeId": "dock"}]}, "A"),
        ({"driving": True}, "A"),
        ({"paused": True}, "A"),
        ({"operatingMode": "MANUAL"}, "A"),
        ({"errors": FATAL}, "A"),
        ({"errors": [{"errorType": "dust", "errorLevel": "WARNING"}]}, "B"),
        ({"batteryState": {"batteryCharge": 5}}, "A"),
        ({"batteryState": {"batteryCharge": 90, "charging": True}}, "A"),
        ({"safetyState": {"eStop": "MANUAL"}}, "A"),
        ({"loads": [{"loadId": "box"}]}, "A"),
    ],
)
def test_the_nearest_free_vehicle_is_chosen(near, chosen):
    depot = Depot()
    depot.park("A", "S3")
    depot.park("B", "S1", **near)
    depot.request()
    assert depot.job().haul.vehicle == f"acme/{chosen}"


def test_an_order_is_repeated_until_the_state_shows_it_even_across_a_restart():
    depot = parked()
    depot.wait(5)
    assert len(depot.orders("A")) == 3
    assert [order["headerId"] for order in depot.orders("A")] == [0, 1, 2]
    depot.restart()
    first, *_, last = depot.orders("A")
    assert len(depot.orders("A")) == 4
    assert last | {"headerId": 0, "timestamp": first["timestamp"]} == first
    depot.progress("A")
    depot.restart()
    depot.wait(20)
    depot.progress("A", "FINISHED", "FINISHED")
    assert (depot.job().phase, len(depot.orders("A")), depot.orders("B")) == ("delivered", 4, [])


def reject(depot):
    names = [{"referenceKey": "orderId", "referenceValue": depot.job().haul.order}]
    depot.tell("A", orderId="", errors=[{"errorType": "noRouteError", "errorReferences": names}])


def stand_still(depot):
    for _ in range(31):
        depot.progress("A", driving=True)
        depot.wait(10)


@pytest.mark.parametrize(
    ("accepts", "mishap", "reason"),
    [
        (False, reject, "rejected the order (noRouteError)"),
        (False, lambda d: d.tell("A", errors=[{"errorType": "orderError"}]), "rejected"),
        (False, lambda d: d.wait(31), "did not take the order"),
        (True, lambda d: d.tell("A", "connection", connectionState="CONNECTIONBROKEN"), "offline"),
        (True, lambda d: d.progress("A", errors=FATAL), "fatal error (motor)"),
        (True, lambda d: d.progress("A", "FAILED"), "failed to pick"),
        (True, lambda d: d.progress("A", "FINISHED", "FAILED"), "failed to drop, and may still"),
        (True, lambda d: d.progress("A", operatingMode="MANUAL"), "manual mode"),
        (True, lambda d: d.tell("A", orderId=""), "lost the order"),
        (True, lambda d: d.wait(41), "fell silent"),
        (True, stand_still, "got stuck"),
    ],
)
def test_a_job_is_handed_on_when_its_vehicle_fails(accepts, mishap, reason):
    depot = parked()
    if accepts:
        depot.progress("A")
    mishap(depot)
    depot.wait(4)
    assert reason in depot.job().reason
    assert depot.orders("B")[0]["orderId"] != depot.orders("A")[0]["orderId"]
    depot.progress("B", "FINISHED", "FINISHED")
    assert depot.job().phase == "delivered"


def test_a_vehicle_that_comes_back_with_a_job_that_was_handed_on_is_called_off():
    depot = parked()
    depot.wait(35)
    blind = depot.cancellations("A")
    depot.progress("A")
    assert depot.cancellations("A") == blind + 1
    depot.wait(10)
    assert depot.cancellations("A") == blind + 1, "it may have another's order by now"
    depot.progress("A", "FINISHED", "FINISHED")
    assert depot.job().phase == "ordered"


@pytest.mark.parametrize(("pick", "cancellations"), [("WAITING", 1), ("FINISHED", 0)])
def test_a_cancelled_job_stops_its_vehicle_unless_it_is_loaded(pick, cancellations):
    depot = parked()
    depot.progress("A", pick)
    depot.state.transport.close("1", "cancelled")
    depot.look()
    assert depot.cancellations("A") == cancellations


def test_a_person_gets_the_job_when_no_vehicle_can_do_it():
    none, unheard, broken, busy = Depot(""), Depot(), Depot("A"), Depot("A")
    broken.park("A", errors=FATAL)
    busy.park("A", driving=True)
    for depot in (none, unheard, broken, busy):
        depot.request()
    assert [it.job().phase for it in (none, broken, busy)] == ["by_hand", "by_hand", "waiting"]
    assert broken.state.transport.alarms() == ["AGV acme/A has a fatal error (motor)."]
    unheard.wait(41)
    for _ in range(13):
        busy.wait(10)
        busy.park("A", driving=True)
    assert unheard.job().reason == "No AGV can take it: acme/A is silent; acme/B is silent."
    busy.park("A")
    assert (busy.job().phase, busy.job().reason) == ("by_hand", "Every AGV stayed busy.")


def test_a_vehicle_that_comes_to_work_relieves_the_person():
    depot = Depot("A")
    depot.tell("A", "connection", connectionState="OFFLINE")
    depot.request()
    assert (depot.job().phase, depot.orders("A")) == ("by_hand", [])
    depot.park("A")
    assert (depot.job().phase, len(depot.orders("A"))) == ("ordered", 1)


@pytest.mark.parametrize(("drop", "phase"), [("WAITING", "carrying"), ("FINISHED", "delivered")])
def test_a_vehicle_that_drove_on_out_of_touch_keeps_its_job(drop, phase):
    depot = Depot("A")
    depot.park("A")
    depot.request()
    depot.progress("A", "FINISHED")
    depot.tell("A", "connection", connectionState="CONNECTIONBROKEN")
    assert depot.job().phase == "by_hand"
    depot.sent = [it for it in depot.sent if it[0].endswith("order")]
    depot.tell("A", "connection", connectionState="ONLINE")
    depot.progress("A", "FINISHED", drop)
    assert (depot.job().phase, len(depot.orders("A")), depot.cancellations("A")) == (phase, 1, 0)


def test_a_vehicle_that_keeps_dropping_out_is_given_up():
    depot = Depot("A")
    depot.request()
    for _ in range(10):
        depot.park("A")
        depot.tell("A", "connection", connectionState="CONNECTIONBROKEN")
    assert (depot.job().phase, len(depot.orders("A"))) == ("by_hand", 4)


def test_jobs_queue_for_one_vehicle_also_across_lines():
    pool = Pool()
    ours, theirs = Depot("A", pool), Depot("A", pool, id="other")
    for depot in (ours, theirs):
        depot.park("A")
        depot.request()
    ours.request("2", "S2", "S3")
    assert [theirs.job().phase, ours.job("2").phase] == ["waiting", "waiting"]
    ours.progress("A", "FINISHED", "FINISHED", lastNodeId="S2")
    assert [node["nodeId"] for node in ours.orders("A")[-1]["nodes"]] == ["S2", "S3"]


@pytest.mark.parametrize("before", [None, "S1", "S2"])
def test_a_vehicle_may_say_very_little(before):
    depot = Depot("A")
    depot.tell("A", "connection", connectionState="ONLINE")
    if before:
        depot.tell("A", lastNodeId=before)
    depot.request()
    depot.wait(4)
    order = depot.orders("A")[0]["orderId"]
    depot.tell("A", orderId=order, lastNodeId=before)
    assert depot.job().phase == "accepted"
    depot.tell("A", orderId=order, lastNodeId="S2", nodeStates=[])
    assert depot.job().phase == "delivered"


def test_a_vehicle_that_sets_out_from_the_target_has_not_arrived():
    depot = Depot("A")
    depot.park("A", "S2")
    depot.request()
    shown = {"orderId": depot.job().haul.order, "lastNodeId": "S2", "nodeStates": []}
    depot.tell("A", **shown, lastNodeSequenceId=0)
    assert depot.job().phase == "accepted"
    depot.tell("A", **shown, lastNodeSequenceId=4)
    assert depot.job().phase == "delivered"


@pytest.mark.parametrize(
    "payload",
    [b"{oops", b"[]", b"{}", b'{"nodeStates": 3}', b'{"agvPosition": {"x": NaN}}', b" " * 300_000],
    ids=range(6),
)
def test_an_unreadable_state_changes_nothing(payload):
    depot = parked()
    assert depot.dispatcher.hear("uagv/v2/acme/A/state", payload, depot.now)
    depot.look()
    assert len(depot.journal) == 1


def test_frequent_states_and_a_flickering_error_stay_out_of_the_journal():
    depot = parked()
    for tick in range(600):
        depot.wait(0.1)
        depot.progress("A", agvPosition=at(tick / 60), driving=True)
        depot.tell("B", errors=FATAL * (tick % 2))
    assert len(depot.journal) <= 10
    depot.tell("B", errors=[])
    depot.wait(31)
    assert "acme/B" not in depot.state.transport.troubles


def test_nothing_is_held_against_a_vehicle_outside_working_time():
    depot = parked(time_zone="UTC", shifts=[{"hours": "06:00-08:01"}, {"hours": "08:30-14:00"}])
    for _ in range(7):
        depot.progress("A")
        depot.park("B", "S3")
        depot.wait(10)
    for serial in "AB":
        depot.tell(serial, "connection", connectionState="OFFLINE")
    depot.wait(28 * 60)
    depot.tell("A", "connection", connectionState="ONLINE")
    assert (depot.job().phase, depot.state.transport.troubles) == ("accepted", {})
    depot.wait(60)
    assert (depot.job().phase, depot.state.transport.troubles) == (
        "accepted",
        {"acme/B": "is offline"},
    )


def test_nothing_is_sent_in_observe_mode():
    depot = Depot(mode="observe")
    depot.park("A")
    depot.request()
    depot.wait(60)
    assert depot.sent == []


@pytest.mark.parametrize("seed", range(20))
def test_with_losses_faults_and_restarts_a_job_is_delivered_only_once_it_was_dropped(seed):
    rng, depot = random.Random(seed), Depot()
    held, dropped = {}, set()
    for step in "123":
        depot.request(step)
    while any(job.phase not in ("delivered", "by_hand") for job in depot.state.transport.jobs):
        assert depot.now < depot.state.clock.now + 3600
        sent, depot.sent = depot.sent, []
        for topic, body in (it for it in sent if rng.random() > 0.3):
            serial, kind = topic.split("/")[-2:]
            order, stage = held.get(serial, ("", 4))
            if kind == "order" and stage >= 4 and order != body["orderId"]:
                held[serial] = body["orderId"], 0
            elif kind != "order" and body["actions"][0]["actionType"] == "cancelOrder":
                held[serial] = order, stage if stage >= 4 else 5
        for serial in "AB":
            order, stage = held.get(serial, ("", 4))
            stage = stage if stage >= 4 else rng.choices([stage + 1, 5], [9, 1])[0]
            held[serial] = order, stage
            dropped |= {order} if stage == 4 else set()
            status = {4: "FINISHED", 5: "FAILED"}.get(stage, "WAITING")
            if rng.random() > 0.3:
                actions = [{"actionId": f"{order}-drop", "actionStatus": status}]
                depot.tell(serial, orderId=order, actionStates=actions)
        if rng.random() < 0.1:
            depot.restart()
        depot.wait(2)
    for job in depot.state.transport.jobs:
        assert job.haul.order in dropped if job.phase == "delivered" else len(job.blamed) == 2
