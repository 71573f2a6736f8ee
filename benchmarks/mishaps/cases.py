"""A small line, and all that befalls it, from one seed."""

from random import Random
from typing import Any

from twin.emulator.scenario import Scenario
from twin.line.line import Line

LAYOUTS = ("straight", "two_sided", "u")
CYCLE = 60.0
# Everything goes wrong before this unit. The rest are there to see the last change to its end.
TROUBLED_UNITS, MOST_UNITS = 12, 200
_SKILLS = ("weld", "wire", "test")

Written = dict[str, Any]


def case_of(seed: int) -> tuple[Line, Scenario]:
    rng = Random(seed)
    line = Line.model_validate(_line(rng, LAYOUTS[seed % len(LAYOUTS)]))
    return line, Scenario.model_validate(_scenario(rng, line) | {"seed": seed})


def _line(rng: Random, layout: str) -> Written:
    stations, lists = _stations(rng, layout)
    tasks: list[Written] = []
    home = {}
    for station, listed in lists:
        for _ in range(count := rng.randint(3, 4) if layout == "straight" else rng.randint(2, 3)):
            name = f"T{len(tasks) + 1}"
            earlier = rng.sample(tasks, min(len(tasks), rng.choice([0, 0, 1])))
            seconds = CYCLE / (1 + (layout == "u")) / count * rng.uniform(0.6, 1.4)
            tasks.append({"id": name, "time": round(seconds), "after": [t["id"] for t in earlier]})
            listed.append(name)
            home[name] = station
    line = {
        "id": "trial",
        "layout": layout,
        "flow": rng.choice(["buffered", "buffered", "paced"]),
        "changeover": 3,
        "tasks": tasks,
        "stations": stations,
        "tools": _tools(rng, tasks, home),
        "parts": _parts(rng, tasks),
        "agvs": [
            {"manufacturer": "acme", "serial": f"V{n}"} for n in range(rng.choice([0, 1, 2, 2]))
        ],
        # Long enough that only a search's own effort ends it, so that a seed can be run again.
        "control": {"mode": "auto", "solve_seconds": 30, "payback_units": 400, "handover": 10},
    }
    if rng.random() < 0.85:
        line |= _staff(rng, tasks, home)
    if rng.random() < 0.25:
        shift = {"hours": "06:00-06:45", "breaks": ["06:15-06:25"]}
        line |= {"time_zone": "Europe/Berlin", "shifts": [shift]}
    return line


def _stations(rng: Random, layout: str) -> tuple[list[Written], list[tuple[str, list[str]]]]:
    """With their lists of tasks, still empty, in flow order."""
    places: list[Written] = [{"id": f"S{n + 1}"} for n in range(rng.randint(3, 4))]
    if layout == "two_sided":
        positions = range(1, rng.choice([2, 2, 3]) + 1)
        places = [{"id": f"{s}{n}", "position": n, "side": s} for n in positions for s in "LR"]
    stations: list[Written] = [
        place | {"buffer": rng.randint(0, 2), "tasks": []} for place in places
    ]
    lists = [(station["id"], station["tasks"]) for station in stations]
    if layout == "u":
        lists += [(one["id"], one.setdefault("return_tasks", [])) for one in reversed(stations)]
    return stations, lists


def _tag(rng: Random, name: str) -> str | None:
    return f"tag-{name}" if rng.random() < 0.85 else None


def _tools(rng: Random, tasks: list[Written], home: dict[str, str]) -> list[Written]:
    """Most are one task's own. A task may also share another's, or have a copy of it."""
    tools: dict[tuple[str, str], Written] = {}
    for task in rng.sample(tasks, len(tasks) * 2 // 3):
        is_shared = tools and rng.random() < 0.2
        kind = rng.choice(list(tools))[0] if is_shared else f"jig{len(tools) + 1}"
        name, station = f"{kind}@{home[task['id']]}", home[task["id"]]
        tool = {"id": name, "kind": kind, "station": station, "tag": _tag(rng, name)}
        tools.setdefault((kind, station), tool | {"fixed": rng.random() < 0.08})
        task["tools"] = [kind]
    return list(tools.values())


def _parts(rng: Random, tasks: list[Written]) -> list[Written]:
    parts = []
    for task in rng.sample(tasks, len(tasks) // 2):
        name = f"bin{task['id']}"
        task["parts"] = [name]
        tag = f"tag-{name}" if rng.random() < 0.3 else None
        parts.append({"id": name, "tag": tag, "store": rng.choice(["store", None])})
    return parts


def _staff(rng: Random, tasks: list[Written], home: dict[str, str]) -> Written:
    needed: dict[str, set[str]] = {station: set() for station in home.values()}
    for task in rng.sample(tasks, len(tasks) // 3):
        task["skills"] = [rng.choice(_SKILLS)]
        needed[home[task["id"]]].update(task["skills"])
    used = sorted(set().union(*needed.values()))
    workers = []
    for number, station in enumerate([*needed, *[None] * rng.randint(0, 2)], start=1):
        skills = {skill for skill in used if rng.random() < 0.5} | needed.get(station or "", set())
        name = f"W{number}"
        workers.append(
            {"id": name, "tag": _tag(rng, name), "station": station, "skills": sorted(skills)}
        )
    training = {skill: rng.choice([1, 3]) * CYCLE for skill in used if rng.random() < 0.5}
    return {"workers": workers, "training": training}


def _scenario(rng: Random, line: Line) -> Written:
    def moment() -> Written:
        return {"unit": rng.randint(2, TROUBLED_UNITS - 2)}

    def cycles(least: float, most: float) -> float:
        return round(CYCLE * rng.uniform(least, most))

    posted = [worker.id for worker in line.workers if worker.station]
    spare = [worker.id for worker in line.workers if not worker.station]
    absences = []
    for worker in rng.sample(posted + spare, min(len(posted), rng.randint(1, 2))):
        absences.append(moment() | {"worker": worker, "lasts": cycles(2, 25)})
        if worker in posted and spare and rng.random() < 0.4:
            absences[-1] |= {"replaced_by": rng.choice(spare), "after": cycles(0, 3)}
    kinds = "error", "offline", "silent", "stuck"
    scenario = {
        "units": MOST_UNITS,
        "noise": 0.05,
        "changes": [
            {"unit": 1 + 3 * turn, "task": task, "factor": rng.choice([0.3, 2.5, 3, 4])}
            for turn, task in enumerate(rng.sample(line.tasks.order, 3))
        ],
        "absences": absences,
        "late_tools": [{"by": cycles(2, 25), "share": 0.3}],
        "borrowed_tools": [
            moment() | {"tool": tool.id, "lasts": cycles(1, 15)}
            for tool in rng.sample(line.tools, rng.random() < 0.25)
        ],
        "agv_faults": [
            {"at": 0, "on_order": True, "agv": agv.serial, "kind": rng.choice(kinds)}
            | {"lasts": rng.choice([None, cycles(1, 20)])}
            for agv in line.agvs
            if rng.random() < 0.6
        ],
        "stops": [
            moment() | {"station": station.id, "lasts": cycles(1, 20)}
            for station in rng.sample(line.stations, rng.random() < 0.2)
        ],
        "losses": {
            "agv_messages": 0.2,
            "tag_reads": 0.1,
            "bongs": 0.15,
            "links": {"every": cycles(20, 80), "lasts": cycles(0.5, 6)},
        },
        "supervisor": {"answers_after": cycles(1, 3), "withdraws": 0.3},
    }
    if rng.random() < 0.2:
        return scenario | {"reports": ["started", "duration"]}
    return scenario | {"set_aside": rng.choice([0, 4])}
