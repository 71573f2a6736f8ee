"""What the twin advised about freeing stations, over a whole run."""

from dataclasses import dataclass

from twin.control.events import Release
from twin.control.forecast import Forecast


@dataclass(frozen=True)
class AdvisedRelease:
    """The first and last advice for so many stations. `made` units were done at the first."""

    made: int
    first: Release
    last: Release


class ReleaseLog:
    """Of the latest demand. Advice whose unit has come stands, and the rest may be taken back."""

    def __init__(self) -> None:
        self._demand: tuple[int, float] | None = None
        self._advised: dict[int, AdvisedRelease] = {}

    @property
    def releases(self) -> list[AdvisedRelease]:
        return [self._advised[stations] for stations in sorted(self._advised, reverse=True)]

    def note(self, forecast: Forecast | None) -> None:
        if forecast is None:
            return
        if self._demand != (demand := (forecast.units, forecast.due)):
            self._demand, self._advised = demand, {}
        known = self._advised
        self._advised = {n: it for n, it in known.items() if it.last.unit <= forecast.made}
        for release in forecast.schedule.releases if forecast.schedule else ():
            old = known.get(release.stations, AdvisedRelease(forecast.made, release, release))
            self._advised.setdefault(release.stations, AdvisedRelease(old.made, old.first, release))
