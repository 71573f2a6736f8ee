"""What a panel asks of Prometheus or of InfluxDB."""

from dataclasses import dataclass

from grafana_foundation_sdk.builders import prometheus
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models.dashboard import DataSourceRef

PROMETHEUS = DataSourceRef("prometheus", "twin-prometheus")
INFLUXDB = DataSourceRef("influxdb", "twin-influxdb")


@dataclass(frozen=True)
class Prom:
    expression: str
    legend: str = "{{station}}"
    source = PROMETHEUS

    def target(self, name: str, is_instant: bool) -> Builder[Dataquery]:
        query = prometheus.Dataquery().expr(self.expression).legend_format(self.legend)
        return (query.instant() if is_instant else query.range()).ref_id(name)


@dataclass(frozen=True)
class Flux:
    """Some fields of a measurement on the chosen line, and the steps that follow."""

    measurement: str
    fields: tuple[str, ...]
    steps: tuple[str, ...]
    source = INFLUXDB

    def target(self, name: str, is_instant: bool) -> Builder[Dataquery]:
        fields = " or ".join(f'r._field == "{field}"' for field in self.fields)
        steps = (
            "from(bucket: v.defaultBucket)",
            "range(start: v.timeRangeStart, stop: v.timeRangeStop)",
            f'filter(fn: (r) => r._measurement == "{self.measurement}" and r.line == "${{line}}")',
            f"filter(fn: (r) => {fields})",
            *self.steps,
        )
        return _FluxTarget(name, "\n  |> ".join(steps))


def means(measurement: str, field: str) -> Flux:
    """Station by station."""
    steps = (
        'group(columns: ["station"])',
        "aggregateWindow(every: v.windowPeriod, fn: mean, createEmpty: false)",
        'keep(columns: ["_time", "_value", "station"])',
    )
    return Flux(measurement, (field,), steps)


def rows(measurement: str, fields: tuple[str, ...], tags: tuple[str, ...] = ()) -> Flux:
    """The latest first."""
    columns = ", ".join(f'"{column}"' for column in ("_time", *tags, *fields))
    steps = (
        'pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value")',
        "group()",
        f"keep(columns: [{columns}])",
        'sort(columns: ["_time"], desc: true)',
        "limit(n: 200)",
    )
    return Flux(measurement, fields, steps)


@dataclass
class _FluxTarget(Dataquery, Builder[Dataquery]):
    """The SDK has no builder for InfluxDB."""

    name: str
    query: str

    def build(self) -> Dataquery:
        return self

    def to_json(self) -> dict[str, str]:
        return {"refId": self.name, "query": self.query}
