"""Figures as the schedule and reliability reports print them."""

from twin.cli.output import results


def number(value: float) -> str:
    if 1e-9 < value < 0.01:
        return f"{value:.3g}"
    return f"{value:,.3f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def print_facts(facts: dict[str, str]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        results.print(f"{name:<{width}}  {value}", soft_wrap=True)
