"""The kinds of panel, in one style. Widths are in 24ths of the page."""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import TypeAlias, TypeVar

from grafana_foundation_sdk.builders import (
    bargauge,
    common,
    dashboard,
    stat,
    statetimeline,
    table,
    timeseries,
)
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as models

from deploy.grafana.queries import Flux, Prom

Panel: TypeAlias = (
    bargauge.Panel | stat.Panel | statetimeline.Panel | table.Panel | timeseries.Panel
)
# A value's word and colour. No panel tells by colour alone.
Words: TypeAlias = Mapping[int, tuple[str, str]]
_Kind = TypeVar(
    "_Kind", bargauge.Panel, stat.Panel, statetimeline.Panel, table.Panel, timeseries.Panel
)

_LOW, _HIGH = 4, 8


def figure(
    title: str,
    query: Prom,
    unit: str = "none",
    about: str = "",
    *,
    words: Words | None = None,
    warn_from: float | None = None,
) -> stat.Panel:
    panel = _begin(stat.Panel(), title, about, [query], is_instant=True).span(4).height(_LOW)
    panel.unit(unit).graph_mode(options.BigValueGraphMode.NONE).reduce_options(_latest())
    return panel.mappings(_mappings(words or {})).thresholds(_thresholds("text", warn_from))


def chart(
    title: str, unit: str, *queries: Prom | Flux, about: str = "", width: int = 12
) -> timeseries.Panel:
    panel = _begin(timeseries.Panel(), title, about, queries).span(width).height(_HIGH)
    if isinstance(queries[0], Flux):
        panel.display_name("${__field.labels.station}")
    tooltip = common.VizTooltipOptions().mode(options.TooltipDisplayMode.MULTI)
    tooltip.sort(options.SortOrder.DESCENDING)
    return panel.unit(unit).axis_soft_min(0).line_width(2).legend(_legend()).tooltip(tooltip)


def bars(
    title: str, unit: str, query: Prom, about: str = "", *, top: float | None = None
) -> bargauge.Panel:
    panel = _begin(bargauge.Panel(), title, about, [query], is_instant=True).span(12).height(_HIGH)
    panel.unit(unit).min(0).orientation(options.VizOrientation.HORIZONTAL)
    panel.display_mode(options.BarGaugeDisplayMode.BASIC).reduce_options(_latest())
    panel.mappings(_mappings({})).thresholds(_thresholds("blue", None))
    return panel if top is None else panel.max(top)


def timeline(title: str, query: Prom, words: Words, about: str = "") -> statetimeline.Panel:
    panel = _begin(statetimeline.Panel(), title, about, [query]).span(24).height(_HIGH)
    # Under the default scheme, thresholds would take the place of the words.
    panel.color_scheme(dashboard.FieldColor().mode(models.FieldColorModeId.PALETTE_CLASSIC))
    return panel.mappings(_mappings(words)).merge_values(True).legend(_legend())


def listing(title: str, query: Flux, units: Mapping[str, str], width: int = 12) -> table.Panel:
    panel = _begin(table.Panel().show_header(True), title, "", [query]).span(width).height(_HIGH)
    for column, unit in units.items():
        panel.override_by_name(column, [models.DynamicConfigValue("unit", unit)])
    return panel


def _begin(
    panel: _Kind, title: str, about: str, queries: Sequence[Prom | Flux], is_instant: bool = False
) -> _Kind:
    panel.title(title).description(about).datasource(queries[0].source)
    for name, query in zip(ascii_uppercase, queries, strict=False):
        panel.with_target(query.target(name, is_instant))
    return panel


def _latest() -> common.ReduceDataOptions:
    """Not `lastNotNull`, which would bring a silent station's last figure back."""
    return common.ReduceDataOptions().calcs(["last"])


def _legend() -> common.VizLegendOptions:
    legend = common.VizLegendOptions().display_mode(options.LegendDisplayMode.LIST)
    return legend.placement(options.LegendPlacement.BOTTOM).show_legend(True)


def _mappings(words: Words) -> list[models.ValueMapping]:
    results = {str(value): models.ValueMappingResult(*word) for value, word in words.items()}
    unknown = models.DashboardSpecialValueMapOptions(
        models.SpecialValueMatch.NULL_AND_NAN, models.ValueMappingResult("unknown", "gray")
    )
    return [*([models.ValueMap(results)] if words else []), models.SpecialValueMap(unknown)]


def _thresholds(color: str, warn_from: float | None) -> dashboard.ThresholdsConfig:
    steps = [models.Threshold(None, color)]
    if warn_from is not None:
        steps.append(models.Threshold(warn_from, "orange"))
    return dashboard.ThresholdsConfig().mode(models.ThresholdsMode.ABSOLUTE).steps(steps)
