"""The mix: each product's share of the units that a line makes."""

import math
from collections.abc import Collection, Mapping
from typing import Annotated, TypeAlias

from pydantic import BeforeValidator

from twin.line.limits import MAX_PRODUCTS
from twin.line.mistakes import Mistake, listing, quoted, suggestion
from twin.line.values import Label

_MOST_DEMAND = 1e12
NO_PRODUCTS = (
    "a mix needs products, and every task has just one time. Give the tasks a time for each "
    "product, or leave the mix out."
)


def parse_mix(written: object) -> dict[str, float]:
    """Demands by product in any one unit, from a mapping or from text such as `A=60,B=40`."""
    if isinstance(written, str):
        pairs = [piece.rpartition("=") for piece in written.split(",")]
        names = [name.strip() for name, _, _ in pairs]
        if all(names) and len(set(names)) == len(names):
            written = dict(zip(names, (demand for _, _, demand in pairs), strict=True))
    if not isinstance(written, Mapping):
        raise Mistake(
            f"{quoted(written)} is not a mix. Name each product once, with its demand or share, "
            "such as A=60,B=40."
        )
    check_product_count(len(written))
    demands = {str(name): _demand(str(name), demand) for name, demand in written.items()}
    if demands and not any(demands.values()):
        raise Mistake("every product's demand is 0. Give at least one of them a share.")
    return demands


def _demand(product: str, written: object) -> float:
    try:
        demand = float(str(written).strip().removesuffix("%"))
    except ValueError:
        demand = math.nan
    if not 0 <= demand <= _MOST_DEMAND:
        raise Mistake(
            f"{quoted(written)} is not a demand for {quoted(product)}. Write a number of 0 or "
            "more, such as 60 or 60%.",
            product,
        )
    return demand


def shares_of(demands: Mapping[str, float], products: Collection[str]) -> dict[str, float]:
    """They add up to 1. A product left out gets none, and with no demands all get the same."""
    for name in demands:
        if not products:
            raise Mistake(NO_PRODUCTS)
        if name not in products:
            advice = suggestion(name, products, f"The products are {listing(list(products))}.")
            raise Mistake(f"there is no product {quoted(name)}. {advice}", name)
    demands = demands or dict.fromkeys(products, 1.0)
    total = math.fsum(demands.values())
    return {name: demands.get(name, 0.0) / total for name in products}


def mixed_time(times: Mapping[str, float], shares: Mapping[str, float]) -> float:
    """Without the dust of float sums, so that a time which all products share stays as it is."""
    return float(f"{math.fsum(times[name] * share for name, share in shares.items()):.14g}")


def check_product_count(count: int) -> None:
    if count > MAX_PRODUCTS:
        raise Mistake(
            f"there are more than {MAX_PRODUCTS} products, the limit. Join those whose times are "
            "alike into families."
        )


Demands: TypeAlias = Annotated[dict[Label, float], BeforeValidator(parse_mix)]
