"""Figures as people read them."""


def number(value: float) -> str:
    if 1e-9 < value < 0.01:
        return f"{value:.3g}"
    return f"{value:,.3f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def tidy(value: float) -> float:
    """Without the dust of float sums."""
    return float(f"{value:.14g}")
