"""Fills a pydantic model from a YAML file, and points each mistake at its line."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from twin.line.errors import InputError
from twin.line.limits import MAX_NAME_LENGTH
from twin.line.mistakes import Mistake, quoted
from twin.line.text_files import located
from twin.line.validation_messages import as_mistake
from twin.line.yaml_tree import Node, read_yaml_tree

Model = TypeVar("Model", bound=BaseModel)

_MOST_MISTAKES_SHOWN = 5


def read_yaml_model(path: str | Path, model: type[Model]) -> Model:
    """Scalars reach the model as the text that was written, so its fields can't be strict."""
    return fill_model(Path(path), read_yaml_tree(Path(path)), model)


def fill_model(path: Path, root: Node, model: type[Model], field: str = "") -> Model:
    """`field` is the key that holds `root`, if it is not the whole file."""
    try:
        return model.model_validate(root.value)
    except ValidationError as error:
        findings = error.errors(include_url=False)[:_MOST_MISTAKES_SHOWN]
        messages = (str(_locate(path, root, as_mistake(each, model), field)) for each in findings)
        raise InputError("\n".join(messages)) from None


def _locate(path: Path, root: Node, mistake: Mistake, field: str) -> InputError:
    node = root
    # Pydantic adds steps that the file lacks, such as the name of a union's member.
    for step in mistake.at:
        if step in node.children:
            node = node.children[step]
            field += f"[{_item_name(node, step)}]" if isinstance(step, int) else f".{_shown(step)}"
    return located(path, node.line if field else None, field.removeprefix("."), mistake)


def _item_name(item: Node, index: int) -> str:
    name = item.value.get("id") if isinstance(item.value, dict) else None
    return _shown(name) if isinstance(name, str) and name else f"item {index + 1}"


def _shown(name: str) -> str:
    return name if len(name) <= MAX_NAME_LENGTH and name.isprintable() else quoted(name)
