"""A line as a YAML file, with comments that say what to add next."""

import math
import textwrap
from typing import Any

import yaml

from twin.line.line import Line
from twin.line.stations import Station
from twin.line.tasks import Task

_WHEN_READY = """\
# Time that a station loses, once, for each task that moves to it.
changeover: 0s

control:
  # observe: it only advises. approve: a supervisor releases each change. auto: no one has to.
  mode: approve

# When you need one of these, remove the signs before it and put in your own values.

## What is wanted. Without it, the aim is as many units as possible.
# demand: {{units: 400, within: 8h}}

## Forecasts and demand count working time only.
# time_zone: Europe/Berlin
# shifts:
#   - {{days: mon-fri, hours: 06:00-14:00, breaks: [09:00-09:15]}}

## Who and what is where, with their RFID tags.
# workers:
#   - {{id: W1, station: {station}, tag: "04:A2:19:7F"}}
# tools:
#   - {{id: driver, station: {station}, tag: "E2801160"}}

## Wear levels, for maintenance forecasts.
# maintenance: {{preventive_at: 16, failure_at: 30, duration: 3min}}
"""


def line_data(line: Line) -> dict[str, Any]:
    """Only what a task list can say."""
    mix = {"mix": dict(line.tasks.demands or line.tasks.mix)} if line.tasks.products else {}
    return {
        "id": line.id,
        "layout": line.layout,
        "flow": line.flow,
        **mix,
        "tasks": [_task(task) for task in line.tasks],
        "stations": [_station(station) for station in line.stations],
    }


def line_file_text(line: Line, origin: list[str], about_stations: str) -> str:
    """`origin` says where the line came from, a sentence a row."""
    data = line_data(line)
    rows = [
        *map(_comment, origin),
        "# Try it: `twin check`, `twin simulate` or `twin run`, with this file's name.",
        "",
        f"id: {_flow(line.id)}  # The line's name in MQTT topics and URLs.",
        f"layout: {line.layout}  # straight, two_sided or u.",
        f"flow: {line.flow}  # buffered: stations wait on each other. paced: all move at once.",
    ]
    if "mix" in data:
        assumed = "" if line.tasks.demands else " None was given, so these are equal."
        rows += ["", f"# Each product's demand or share.{assumed}", f"mix: {_flow(data['mix'])}"]
    rows += [
        "",
        "# Times are seconds. `after` names the tasks that must be done first.",
        "tasks:",
        *(f"  - {_flow(task)}" for task in data["tasks"]),
        "",
        _comment(about_stations),
        "# `buffer` is how many units can wait in front of a station. Put in your own.",
        "stations:",
        *(f"  - {_flow(station)}" for station in data["stations"]),
        "",
        _WHEN_READY.format(station=_flow(line.stations[0].id)),
    ]
    return "\n".join(rows)


def _task(task: Task) -> dict[str, Any]:
    data = task.model_dump(mode="json", exclude_defaults=True)
    # With products the time follows from the mix, but these two are measured against it.
    if task.products and task.plateau is None and task.deviation is None:
        del data["time"]
    first = {key: data.pop(key) for key in ("id", "name", "time", "products") if key in data}
    return first | data


def _station(station: Station) -> dict[str, Any]:
    data = station.model_dump(mode="json", exclude_defaults=True)
    work = {key: data.pop(key) for key in ("tasks", "return_tasks") if key in data}
    return data | {"buffer": station.buffer} | work


class _Dumper(yaml.SafeDumper):
    """Whole numbers lose their point, and text with a line break stays on its row."""

    def represent_number(self, value: float) -> yaml.ScalarNode:
        return self.represent_int(int(value)) if value.is_integer() else self.represent_float(value)

    def represent_text(self, text: str) -> yaml.ScalarNode:
        style = None if text.isprintable() else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(float, _Dumper.represent_number)
_Dumper.add_representer(str, _Dumper.represent_text)


def _flow(value: object) -> str:
    listed = yaml.dump(
        [value],
        Dumper=_Dumper,
        default_flow_style=True,
        sort_keys=False,
        allow_unicode=True,
        width=math.inf,
    )
    return listed.strip()[1:-1]


def _comment(text: str) -> str:
    printable = "".join(sign if sign.isprintable() else " " for sign in text)
    return textwrap.fill(printable, 100, initial_indent="# ", subsequent_indent="# ")
