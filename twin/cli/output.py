"""Results go to standard output, and progress to standard error."""

import json
from typing import Annotated

import typer
from rich.console import Console

# Markup is off so that a task called "[red]" stays text.
results = Console(markup=False, highlight=False, emoji=False)
progress = Console(markup=False, highlight=False, emoji=False, stderr=True)

AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def print_json(result: object) -> None:
    print(json.dumps(result, indent=2))


def print_facts(facts: dict[str, str]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        results.print(f"{name:<{width}}  {value}", soft_wrap=True)
