"""A change as a checklist, on every layout: what is listed, who is told, and what waits."""

from dataclasses import replace

import pytest

from tests.cell import advice_for
from tests.control.staffed import SHAPES, Staffed
from twin.control.alarms import alarms_of
from twin.control.controller import Controller
from twin.control.events import Answered, Opened, Rerouted, Route, Stage, StepConfirmed, Withdrawn
from twin.control.state import LineState
from twin.service.codec import from_text, to_text

# Task d goes from its home to the first of these, or the second.
DOWNSTREAM = {"straight": "S3", "two_sided": "R2", "u": "S2/return"}
UPSTREAM = {"straight": "S1", "two_sided": "L1", "u": "S1"}


@pytest.fixture(params=SHAPES)
def layout(request):
    return request.param


class Changing(Staffed):
    """One unit has been made. With `restarts`, the twin is read back from a snapshot each time."""

    restarts = False

    def __init__(self, layout, needs, slots=DOWNSTREAM, named=True, **more):
        super().__init__(layout, {"d": needs}, **more)
        self.slot, self.named = slots[layout], named
        self.receiver = self.slot.partition("/")[0]
        self.acknowledge()
        self.run("U1", named=named)

    def handle(self, event):
        if self.restarts:
            self.state = from_text(LineState, to_text(self.state))
            self.controller = Controller(self.state)
            self.controller.handle(Opened(self.state.line, self.plan, 0))
            self._keep(self.controller.retained())
        super().handle(event)

    def offer(self, **more):
        plan = {key: tuple(t for t in tasks if t != "d") for key, tasks in self.plan.items()}
        plan[self.slot] += ("d",)
        advice = advice_for(plan, self.state.changeover.launch)
        self.handle(replace(advice, candidate=replace(advice.candidate, **more)))
        self.number = self.change.number
        self.answer()

    def answer(self):
        for _ in range(3):
            self.acknowledge()

    def finish(self, unit, revision, stages):
        """The unit's reports from these stages."""
        plan = self.state.changeover.revisions[revision].plan
        for slot in self.state.course.slots:
            if slot.stage in stages:
                self.now += 5
                body = {"unit": unit, "revision": revision, "tasks": plan[slot.key]}
                body |= {"leg": "return"} if slot.returning else {}
                self.report(slot.station, "completed", **body)
        self.answer()

    def step(self, kind):
        return next(
            it for it in self.state.checklist.of_change(self.number) if it.step.kind == kind
        )

    def carry(self, source, target):
        self.now += 5
        self.read(source, "press", "leave")
        self.now += 5
        self.read(target, "press")
        self.answer()

    def confirm_news(self):
        for worker, bong in list(self.state.checklist.bongs.items()):
            if bong.kind == "tasks":
                self.confirm(worker)

    @property
    def launch(self):
        return self.retained["launch"]["revision"]

    @property
    def progress(self):
        return self.decisions[self.number].progress

    @property
    def giver_stage(self):
        return self.state.course.legs[self.home][0].stage


def with_press(layout, slots=DOWNSTREAM, **more):
    needs = {"tools": ["press"], "instruction": "Seat the bearing"}
    return Changing(layout, needs, slots, tools=[{"id": "press", "tag": "tag-press"}], **more)


def press_is_due(layout, **more):
    """Launched, and no old unit is left."""
    bench = with_press(layout, **more)
    bench.offer()
    bench.wait(3 * bench.state.cycle_time)
    bench.answer()
    assert (bench.launch, bench.step("tool").stage) == (2, "due")
    return bench


def test_a_proposal_lists_its_steps_and_the_pads_get_theirs_once_it_is_approved(layout):
    needs = {
        "tools": ["press"],
        "parts": ["bolt"],
        "skills": ["pressing"],
        "instruction": "Seat it",
    }
    more = {"tools": [{"id": "press"}], "training": {"pressing": 60}}
    bench = Changing(layout, needs, control={"mode": "approve"}, **more)
    giver, receiver = bench.home, bench.receiver
    bench.offer()
    assert [step.text for step in bench.change.steps[:3]] == [
        f"bring the tool press from {giver} to {receiver}",
        f"bring the part bolt from {giver} to {receiver}",
        f"teach W{receiver} the skill pressing",
    ]
    assert {it.step.worker for it in bench.change.steps[3:]} == {f"W{giver}", f"W{receiver}"}
    assert "receive" not in bench.pad(receiver)
    assert not any(topic.startswith("bong") for topic in bench.retained)

    bench.handle(Answered(bench.number, approved=True))
    pad = bench.pad(receiver)
    assert pad["tasks"]["d"] == {"instruction": "Seat it", "tools": ["press"], "parts": ["bolt"]}
    assert [(it["item"], it["due"]) for it in pad["receive"]] == [("press", False), ("bolt", True)]
    assert bench.pad(giver)["give"] == pad["receive"]


def test_parts_and_training_come_before_the_launch(layout):
    needs = {"parts": ["bolt"], "skills": ["pressing"]}
    bench = Changing(layout, needs, training={"pressing": 60})
    bench.offer()
    pupil = f"W{bench.receiver}"
    for kind in ("training", "part"):
        assert (bench.launch, bench.bong(pupil)["kind"]) == (1, kind)
        bench.confirm(pupil)
        bench.answer()
    assert (bench.launch, bench.pad(bench.receiver)["hold"]) == (2, [])
    assert "pressing" in bench.state.inventory.skills[pupil]


@pytest.mark.parametrize("proof", ["rfid", "pad", "supervisor"])
def test_a_part_has_arrived_on_any_of_these(proof):
    bench = Changing("straight", {"parts": ["bolt"]}, parts=[{"id": "bolt", "tag": "tag-bolt"}])
    bench.offer()
    bench.read("S1", "bolt")
    assert bench.launch == 1
    step = bench.step("part")
    if proof == "rfid":
        bench.read("S3", "bolt")
    elif proof == "pad":
        assert "at S3" in bench.controller.objection(bench.event("S2", "confirmed", step=step.id))
        bench.report("S3", "confirmed", step=step.id)
    else:
        bench.handle(StepConfirmed(step.id))
    bench.answer()
    assert (bench.launch, step.confirmed_by) == (2, proof)


def test_only_workers_whose_tasks_change_get_a_line_and_the_change_waits_for_each(layout):
    bench = Changing(layout, {})
    bench.offer()
    giver, receiver = bench.worker, f"W{bench.receiver}"
    assert {t: it["text"] for t, it in bench.retained.items() if t.startswith("bong")} == {
        f"bong/{giver}": f"{bench.home}: drop d. Follow the PAD.",
        f"bong/{receiver}": f"{bench.receiver}: add d. Follow the PAD.",
    }
    bench.confirm(giver)
    assert (bench.launch, bench.progress) == (2, "handing_over")
    bench.confirm(receiver)
    assert bench.progress == "completed"
    assert {step.confirmed_by for step in bench.change.steps} == {"bong"}


def test_a_line_that_nobody_confirms_is_repeated_and_then_given_up():
    bench = Changing("straight", {}, control={"stalled_after": 100})
    bench.offer()
    bench.confirm("WS2")
    first = bench.bong("WS3")
    bench.wait(101)
    assert bench.bong("WS3")["seq"] > first["seq"]
    assert bench.bong("WS3")["text"] == first["text"]
    assert "WS3 has not confirmed it" in bench.alarms("stalled")[0]
    for _ in range(3):
        bench.wait(300)
    assert (bench.progress, bench.alarms("stalled")) == ("completed", [])


def test_a_worker_who_changes_place_is_sent_there_and_the_badge_confirms_it(layout):
    bench = Changing(layout, {"skills": ["pressing"]}, spares=["X"], skills={"X": ["pressing"]})
    bench.offer(posts={"X": bench.receiver})
    assert bench.bong("X")["station"] == bench.receiver
    bench.confirm("X")
    bench.answer()
    assert bench.launch == 1
    bench.read(bench.receiver, "X")
    bench.answer()
    assert (bench.launch, bench.step("move").confirmed_by) == (2, "rfid")


@pytest.mark.parametrize("restarts", [False, True])
def test_a_single_tool_follows_the_last_old_unit_and_rfid_lifts_the_hold(layout, restarts):
    bench = with_press(layout)
    bench.restarts = restarts
    giver, receiver, stage = bench.home, bench.receiver, bench.giver_stage
    for unit in ("U2", "U3"):
        bench.finish(unit, 1, range(stage))
    if stage == 0:
        bench.report(giver, "started", unit="U2")
        bench.report(giver, "started", unit="U3")
    bench.offer()
    assert bench.launch == 2
    bench.finish("U2", 1, [stage])
    bench.wait(3 * bench.state.cycle_time)
    bench.answer()
    assert (bench.pad(giver)["hold"], bench.pad(giver)["give"][0]["due"]) == ([], False)
    assert bench.pad(receiver)["hold"] == [2]

    bench.finish("U3", 1, [stage])
    assert bench.pad(giver)["give"][0]["due"]
    # On a U-line, the old units have yet to pass the giver on their way back.
    assert bench.pad(giver)["hold"] == ([] if layout == "u" else [1])
    bench.read(giver, "press", "leave")
    bench.read(UPSTREAM[layout], "press")
    assert bench.pad(receiver)["hold"] == [2]
    bench.now += 5
    bench.read(receiver, "press")
    assert bench.pad(receiver)["hold"] == []
    assert "receive" not in bench.pad(receiver)
    bench.confirm_news()
    assert (bench.progress, bench.step("tool").confirmed_by) == ("completed", "rfid")


def test_the_tool_stays_until_its_giver_has_acknowledged_the_hold(layout):
    bench = with_press(layout)
    bench.offer()
    bench.wait(3 * bench.state.cycle_time)
    assert (bench.pad(bench.home)["hold"], bench.step("tool").stage) == ([1], "closing")
    bench.acknowledge(bench.receiver)
    assert not bench.pad(bench.home)["give"][0]["due"]
    bench.acknowledge(bench.home)
    assert bench.pad(bench.home)["give"][0]["due"]


@pytest.mark.parametrize(("answers", "stage"), [(True, "closing"), (False, "due")])
def test_a_stopped_giver_must_acknowledge_too_unless_its_pad_stopped_with_it(answers, stage):
    bench = with_press("straight")
    bench.offer()
    bench.report("S2", "state", state="down")
    bench.now += 1
    if answers:
        bench.acknowledge("S2")
    bench.wait(3 * bench.state.cycle_time)
    assert bench.step("tool").stage == stage


@pytest.mark.parametrize("layout", ["straight", "u"])
def test_a_tool_that_goes_upstream_holds_the_first_new_unit_until_the_old_are_through(layout):
    bench = with_press(layout, UPSTREAM)
    bench.finish("U2", 1, [0])
    bench.offer()
    bench.wait(3 * bench.state.cycle_time)
    bench.answer()
    assert (bench.launch, bench.pad("S1")["hold"], bench.step("tool").stage) == (2, [2], "waiting")
    bench.finish("U2", 1, range(1, bench.giver_stage + 1))
    assert bench.step("tool").stage == "due"
    bench.carry(bench.home, "S1")
    assert bench.pad("S1")["hold"] == []


def test_where_units_are_counted_the_tool_waits_for_the_last_old_count(layout):
    bench = with_press(layout, named=False)
    bench.offer()
    first = bench.pad(bench.receiver)["from"]["2"]
    for count in range(2, first):
        assert (bench.step("tool").stage, bench.pad(bench.receiver)["hold"]) == ("waiting", [2])
        for slot in bench.state.course.slots:
            bench.now += 5
            bench.report(slot.station, "completed", **{"leg": "return"} if slot.returning else {})
        bench.answer()
        assert bench.state.cyber.finished == count
    assert bench.step("tool").stage == "due"


def test_a_late_report_does_not_give_a_counted_unit_the_next_revision():
    bench = with_press("straight", named=False)
    bench.offer()
    first = bench.pad("S1")["from"]["2"]
    for _ in range(2, first - 1):
        bench.run(None, named=False)
    # The report of the last old unit is late, and that of the first new one is not.
    bench.report("S1", "completed", revision=2)
    bench.answer()
    assert bench.step("tool").stage == "waiting"


def test_a_unit_that_may_have_entered_before_the_launch_keeps_the_tool():
    bench = with_press("straight")
    bench.offer()
    bench.now += 40
    bench.report("S1", "completed", unit="U2", duration=30)
    bench.wait(3 * bench.state.cycle_time)
    bench.answer()
    assert (bench.state.cyber.units[2].revision, bench.step("tool").stage) == (2, "waiting")
    bench.report("S2", "completed", unit="U2")
    bench.answer()
    assert bench.step("tool").stage == "due"


def test_units_that_seem_to_pass_a_station_may_be_held_there_and_get_their_tool():
    bench = with_press("straight", control={"stalled_after": 500})
    plan = {"S1": tuple("abcghi"), "S2": ("e", "f"), "S3": ("d",)}
    for launch, slot in ((1, "S3"), (2, "S2")):
        bench.handle(advice_for(plan, launch))
        bench.answer()
        bench.wait(3 * bench.state.cycle_time)
        bench.answer()
        bench.carry(bench.state.inventory.tools["press"], slot)
        for number in range(3 * (launch == 1)):
            bench.run(f"V{number}")
        plan = plan | {"S2": tuple("def"), "S3": ()}
    # S1 has missed the launch of revision 3, and no report says so.
    for unit in ("U2", "U3", "U4", "U5", "U6"):
        for station in ("S1", "S2"):
            bench.now += 5
            bench.report(station, "completed", unit=unit)
    assert (bench.state.cyber.slots[2].skips, bench.pad("S3")["hold"]) == (True, [2])
    bench.wait(600)
    assert [it["item"] for it in bench.pad("S3")["receive"]] == ["press"]


def test_an_idle_copy_goes_at_once_and_the_giver_holds_nothing():
    tools = [{"id": f"press{n}", "kind": "press", "station": f"S{n}"} for n in (1, 2)]
    bench = Changing("straight", {"tools": ["press"]}, tools=tools)
    bench.offer()
    assert (bench.step("tool").step.item, bench.step("tool").stage) == ("press1", "due")
    assert [bench.pad(station)["hold"] for station in ("S1", "S2", "S3")] == [[], [], [2]]


def test_a_stalled_step_is_named_and_a_supervisor_can_confirm_it(layout):
    bench = press_is_due(layout, control={"stalled_after": 500})
    bench.confirm_news()
    step = bench.step("tool")
    bench.wait(499)
    assert bench.alarms("stalled") == []
    bench.wait(2)
    (alarm,) = (alarm for alarm in alarms_of(bench.state) if alarm.kind == "stalled")
    assert (alarm.step, alarm.station) == (step.id, bench.receiver)
    assert f"bring the tool press from {bench.home} to {bench.receiver}" in alarm.text
    bench.handle(StepConfirmed(step.id))
    assert (bench.progress, bench.alarms("stalled")) == ("completed", [])
    assert bench.pad(bench.receiver)["hold"] == []
    assert "done already" in bench.controller.objection(StepConfirmed(step.id))


def test_an_old_unit_that_never_comes_is_named_and_can_be_given_up():
    bench = with_press("straight", control={"stalled_after": 500})
    bench.finish("U2", 1, [0])
    bench.offer()
    bench.confirm_news()
    bench.wait(501)
    assert "S2 still needs press for U2" in bench.alarms("stalled")[0]
    bench.handle(StepConfirmed(bench.step("tool").id))
    bench.wait(1)
    assert (bench.progress, bench.state.checklist.open_entries) == ("completed", [])
    # It may be there after all, if the station goes on doing nothing.
    bench.wait(500)
    assert [it["item"] for it in bench.pad("S2")["receive"]] == ["press"]


def test_a_unit_that_was_given_up_stays_held_though_the_next_only_has_to_pass():
    bench = with_press("straight", control={"stalled_after": 500})
    bench.finish("U2", 1, [0])
    bench.report("S1", "started", unit="U3", revision=1)
    own = Stage({"S2": ("e", "f"), "S3": ("d", "g", "h", "i")}, ("S3",))
    bench.handle(Rerouted((Route(("U3",), (1,), (own,), (), {}),)))
    bench.offer()
    bench.confirm_news()
    bench.wait(501)
    bench.handle(StepConfirmed(bench.step("tool").id))
    bench.finish("U3", 1, [0])
    assert bench.pad("S2")["hold"] == [1]
    # U3 is held too, so the tool must come back whether U2 is there or not.
    bench.wait(501)
    assert [it["item"] for it in bench.pad("S2")["receive"]] == ["press"]


@pytest.mark.parametrize("restarts", [False, True])
def test_a_change_that_is_withdrawn_before_its_launch_leaves_nothing_behind(layout, restarts):
    needs = {"tools": ["press"], "parts": ["bolt"]}
    bench = Changing(layout, needs, tools=[{"id": "press"}])
    bench.restarts, old = restarts, bench.plan
    bench.offer()
    carrier = f"W{bench.receiver}"
    bench.handle(Withdrawn(bench.number))
    bench.answer()
    assert (bench.launch, bench.plan, bench.progress) == (1, old, "withdrawn")
    assert bench.bong(carrier)["text"].startswith("No longer needed")
    assert not {"give", "receive"} & {*bench.pad(bench.home), *bench.pad(bench.receiver)}
    assert "not a change under way" in bench.controller.objection(Withdrawn(bench.number))


def test_a_launched_change_is_taken_back_by_a_new_revision(layout):
    bench = with_press(layout)
    old = bench.plan
    bench.report(bench.home, "started", unit="U2")
    bench.offer()
    bench.handle(Withdrawn(bench.number))
    bench.answer()
    assert (bench.launch, bench.plan, bench.progress) == (3, old, "withdrawn")
    assert bench.change.undoes == bench.number
    bench.wait(3 * bench.state.cycle_time)
    bench.answer()
    assert bench.state.inventory.tools["press"] == bench.home
    assert not any(entry.is_transfer for entry in bench.state.checklist.open_entries)
    assert 3 not in bench.pad(bench.home)["hold"]


def test_a_unit_that_entered_under_a_withdrawn_change_gets_the_tool_which_then_goes_home():
    bench = press_is_due("straight")
    bench.finish("U2", 2, [0])
    bench.handle(Withdrawn(bench.number))
    bench.answer()
    assert (bench.launch, bench.pad("S2")["hold"]) == (3, [1, 3])
    bench.carry("S2", "S3")
    assert not bench.pad("S3")["give"][0]["due"]
    bench.wait(3 * bench.state.cycle_time)
    bench.finish("U2", 2, [1, 2])
    assert bench.pad("S3")["give"][0]["due"]
    bench.carry("S3", "S2")
    assert 3 not in bench.pad("S2")["hold"]


def test_a_tool_that_is_taken_away_is_missed_and_its_station_holds_until_it_is_back(layout):
    bench = with_press(layout)
    bench.read(bench.home, "press", "leave")
    bench.wait(bench.state.cycle_time)
    assert bench.pad(bench.home)["hold"] == []
    bench.wait(10 * bench.state.cycle_time)
    pad = bench.pad(bench.home)
    assert (pad["hold"], pad["receive"][0]["item"]) == ([1], "press")
    bench.read(bench.home, "press")
    assert bench.pad(bench.home)["hold"] == []
