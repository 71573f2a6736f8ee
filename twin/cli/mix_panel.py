"""The mix of a running line, and each product's worst station."""

from typing import TYPE_CHECKING

from rich.text import Text

from twin.line.mistakes import listing

if TYPE_CHECKING:
    from twin.control.mix_view import MixView

_SOURCES = {
    "assumed": "equal shares assumed",
    "file": "as in the line file",
    "demand": "as demanded",
    "flow": "as it enters the line",
}


def mix_panel(mix: "MixView | None") -> list[Text]:
    if mix is None:
        return []
    made = sorted((p for p in mix.products if p.share), key=lambda product: -product.share)
    shares = listing([f"{product.id} {product.share:.0%}" for product in made])
    worst = listing([f"{p.id} {p.worst_station} ({p.worst_load:.1f} s)" for p in made])
    return [Text(f"Mix, {_SOURCES[mix.source]}: {shares}."), Text(f"Worst station: {worst}.")]
