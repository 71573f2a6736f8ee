"""Puts what people type in a line file into the form that the model takes, where it is clear."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from twin.line.mistakes import Mistake
from twin.line.task_lists.details import side_named
from twin.line.task_lists.references import Ids, is_none
from twin.line.task_lists.times import Times

_OF_TASKS = ("after", "same_station_as", "apart_from", "tasks", "return_tasks")
_OF_NAMES = ("tools", "parts", "skills", "allowed_stations")
_TYPED_TIME = re.compile(r"[\d:]*\d[,:]\d+ ?[a-z]*")


def ease(line: Any) -> None:
    """In place. Whatever is not understood stays, for the model to report."""
    if not isinstance(line, dict):
        return
    _ease_choices(line, "layout", "flow")
    _ease_choices(line.get("control"), "mode")
    tasks = list(_items(line.get("tasks")))
    ids = Ids(task["id"] for task in tasks if isinstance(task.get("id"), str))
    for item in (*tasks, *_items(line.get("stations")), *_items(line.get("workers"))):
        for key, value in item.items():
            if isinstance(value, str):
                with suppress(Mistake):
                    item[key] = _eased(key, value, ids)


def _items(listed: Any) -> Iterator[dict[str, Any]]:
    return (item for item in listed if isinstance(item, dict)) if type(listed) is list else iter(())


def _ease_choices(settings: Any, *keys: str) -> None:
    for key in keys:
        if isinstance(settings, dict) and isinstance(choice := settings.get(key), str):
            settings[key] = re.sub("[ -]", "_", choice.lower())


def _eased(key: str, text: str, ids: Ids) -> object:
    if key in _OF_TASKS and ids.place:
        return ids.words(text)
    if key in _OF_TASKS or key in _OF_NAMES:
        return [] if is_none(text) else [name.strip() for name in text.split(",") if name.strip()]
    if key == "side":
        return side_named(text) or text
    if key == "time" and _TYPED_TIME.fullmatch(text[:80]):
        return Times([text], None, None).seconds(text, "")
    return text
