"""Restates pydantic's findings for the person who wrote the file."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from twin.line.mistakes import Location, Mistake, quoted, unknown_key

_NUMBER = "{found} is not a number. Write it in digits, with a point for decimals."
_WHOLE_NUMBER = "{found} is not a whole number. Write one in digits."
_BOOLEAN = "{found} is not a choice here. Write true or false."
_LIST = "found {found} where a list belongs. Write it in brackets, as [a, b]."
_KEYS = "found {found} where keys and values belong. Write them as {{key: value}}."
_PHRASES = {
    "float_parsing": _NUMBER,
    "float_type": _NUMBER,
    "finite_number": _NUMBER,
    "int_parsing": _WHOLE_NUMBER,
    "int_type": _WHOLE_NUMBER,
    "int_from_float": _WHOLE_NUMBER,
    "bool_parsing": _BOOLEAN,
    "bool_type": _BOOLEAN,
    "tuple_type": _LIST,
    "list_type": _LIST,
    "model_type": _KEYS,
    "dict_type": _KEYS,
    "string_type": "found {found} where text belongs. Put the text in quotes.",
    "string_too_long": "{found} is too long. Use at most {max_length:,} characters.",
    "literal_error": "{found} is not a choice here. Write {expected}.",
    "greater_than": "{found} is too small. Write more than {gt}.",
    "greater_than_equal": "{found} is too small. Write {ge} or more.",
    "less_than": "{found} is too large. Write less than {lt}.",
    "less_than_equal": "{found} is too large. Write {le} or less.",
    "too_long": "the list is too long. Give at most {max_length} items.",
}


def as_mistake(finding: ErrorDetails, model: type[BaseModel]) -> Mistake:
    at, context = finding["loc"], finding.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, Mistake):
        return Mistake(str(cause), *at, *cause.at)
    if cause is not None:
        return Mistake(str(cause), *at)
    if finding["type"] == "missing":
        absent = f"item {at[-1] + 1}" if isinstance(at[-1], int) else quoted(at[-1])
        return Mistake(f"{absent} is missing or empty. Add it.", *at[:-1])
    if finding["type"] == "extra_forbidden":
        return Mistake(unknown_key(str(at[-1]), _keys_at(model, at[:-1])), *at)
    if finding["type"] in _PHRASES:
        phrase = _PHRASES[finding["type"]]
        return Mistake(phrase.format(found=quoted(finding["input"]), **context), *at)
    return Mistake(f"{finding['msg']}, but found {quoted(finding['input'])}.", *at)


def _keys_at(model: type[BaseModel], at: Location) -> list[str]:
    models = [model]
    for step in at:
        fields = [each.model_fields[str(step)] for each in models if step in each.model_fields]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [field.alias or name for each in models for name, field in each.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if hasattr(annotation, "model_fields"):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
