"""How a plant's own topics and tags stand for the line's events: the line file's `gateways`."""

import re
from collections.abc import Collection, Sequence
from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from twin.line.mistakes import Mistake, first_repeat, listing, quoted, suggestion
from twin.line.values import Label, Name, PositiveSeconds, Record, Several, unless_empty

STATION = "{station}"
MOST_GATEWAYS = 200
_MOST_SIGNALS = 2_000
# A tag with {station} counts once for each station.
_MOST_TAGS = 50_000

Kind: TypeAlias = Literal["counter", "pulse", "done", "busy", "start", "state", "wear", "rfid"]
Detail: TypeAlias = Literal["unit", "product", "duration"]
KINDS: tuple[Kind, ...] = get_args(Kind)
DETAILS: tuple[Detail, ...] = get_args(Detail)
COMPLETING: tuple[Kind, ...] = "counter", "pulse", "done", "busy"

_KINDS_WITH: dict[str, tuple[Kind, ...]] = {
    **dict.fromkeys(("unit", "product", "leg"), (*COMPLETING, "start")),
    **dict.fromkeys(("duration", "duration_unit"), COMPLETING),
    "wraps_at": ("counter",),
    "when": ("pulse", "done", "busy", "start"),
    "debounce": ("pulse", "done", "start"),
    **dict.fromkeys(("down", "maintenance", "running"), ("state",)),
}


def spelled(value: object) -> str:
    """One text for a value however it is written: true, "TRUE", 1 and 1.0 are all "1"."""
    text = str(value).strip().casefold().removesuffix(".0")
    return {"true": "1", "false": "0"}.get(text, text)


def _as_values(written: Any) -> Any:
    items = written if isinstance(written, list | tuple) else [written]
    return [spelled(item) if isinstance(item, str | int | float) else item for item in items]


Values: TypeAlias = Annotated[Several[Label], BeforeValidator(_as_values)]


class Signal(Record):
    """One of the `KINDS` names the tag, and so says what it means."""

    counter: Label | None = unless_empty(None)
    pulse: Label | None = unless_empty(None)
    done: Label | None = unless_empty(None)
    busy: Label | None = unless_empty(None)
    start: Label | None = unless_empty(None)
    state: Label | None = unless_empty(None)
    wear: Label | None = unless_empty(None)
    rfid: Label | None = unless_empty(None)

    station: Name | None = unless_empty(None)
    leg: Literal["return"] | None = unless_empty(None)
    # Other tags, which say more about the same unit.
    unit: Label | None = unless_empty(None)
    product: Label | None = unless_empty(None)
    duration: Label | None = unless_empty(None)
    duration_unit: PositiveSeconds = unless_empty(1.0)
    # The first value that the counter never shows.
    wraps_at: Annotated[int, Field(ge=2, le=2**64)] | None = unless_empty(None)
    when: Values = unless_empty(())
    debounce: PositiveSeconds | None = unless_empty(None)
    down: Values = unless_empty(())
    maintenance: Values = unless_empty(())
    running: Values = unless_empty(())

    @property
    def kind(self) -> Kind:
        return next(kind for kind in KINDS if getattr(self, kind))

    @property
    def tag(self) -> str:
        return str(getattr(self, self.kind))

    @field_validator("duration_unit", mode="before")
    @classmethod
    def _allow_bare_unit(cls, written: Any) -> Any:
        return f"1{written}" if isinstance(written, str) and written.isalpha() else written

    @model_validator(mode="after")
    def _check_keys_fit(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            raise Mistake(
                f"a signal needs exactly one of {listing(KINDS)}, with its tag, such as "
                '{counter: "L1.{station}.Count"}.'
            )
        for key, kinds in _KINDS_WITH.items():
            if key in self.model_fields_set and self.kind not in kinds:
                raise Mistake(f"this goes only with {listing(kinds)}. Remove it.", key)
        for key in (self.kind, *DETAILS):
            _check_braces(getattr(self, key) or "", key)
        if self.kind == "state" and not (self.down or self.maintenance or self.running):
            raise Mistake("say which values mean what, such as down: [1] or running: [RUN, IDLE].")
        values = [*self.down, *self.maintenance, *self.running]
        if (repeat := first_repeat(values)) is not None:
            raise Mistake(f"the value {quoted(values[repeat])} is listed twice. Remove one.")
        return self


class Fields(Record):
    """The keys in a gateway's JSON, where they are not the usual ones."""

    tag: Label | None = unless_empty(None)
    value: Label | None = unless_empty(None)
    time: Label | None = unless_empty(None)
    quality: Label | None = unless_empty(None)
    station: Label | None = unless_empty(None)


class Gateway(Record):
    topic: Label
    signals: Annotated[Several[Signal], Field(min_length=1, max_length=_MOST_SIGNALS)]
    fields: Fields = unless_empty(Fields())
    # The values of the quality field that are good.
    good: Values = unless_empty(())
    # The gateway's own names, and ours for them.
    stations: dict[Label, Name] = unless_empty({})
    products: dict[Label, Label] = unless_empty({})

    @property
    def filter(self) -> str:
        """What to subscribe to."""
        return "/".join("+" if STATION in level else level for level in self.topic.split("/"))

    def names_of(self, station: str) -> list[str]:
        """What may stand for `{station}`."""
        own = [name for name, meant in self.stations.items() if meant == station]
        return own if station in self.stations else [*own, station]

    @field_validator("topic")
    @classmethod
    def _check_topic(cls, topic: str) -> str:
        _check_braces(topic)
        if topic.count(STATION) > 1:
            raise Mistake(f"write {STATION} only once, and + for the other level.")
        check_filter(topic)
        return topic

    @model_validator(mode="after")
    def _check_signals(self) -> Self:
        for index, signal in enumerate(self.signals):
            named = signal.station or self.fields.station or STATION in self.topic + signal.tag
            if not named:
                raise Mistake(
                    f"nothing says which station this is. Put {STATION} in the tag or the topic, "
                    "or add station: S1, or name the JSON key in fields: {station: KEY}.",
                    "signals",
                    index,
                )
        return self


def check_filter(topic: str) -> None:
    levels = topic.split("/")
    if "#" in levels[:-1] or any(len(level) > 1 and set(level) & set("+#") for level in levels):
        raise Mistake("+ stands for one whole level, and # for all the rest, as in plant/+/plc/#.")
    if not topic:
        raise Mistake("this is empty. Write a topic, such as plant/line1/#.")


def check_gateways(gateways: Sequence[Gateway], stations: Collection[str], layout: str) -> None:
    def check_station(name: str | None, *at: str | int) -> None:
        if name is not None and name not in stations:
            advice = suggestion(name, stations, f"The stations are {listing(list(stations))}.")
            raise Mistake(f"there is no station {quoted(name)}. {advice}", "gateways", *at)

    seen, tags = set(), 0
    for number, gateway in enumerate(gateways):
        for name, station in gateway.stations.items():
            check_station(station, number, "stations", name)
        for index, signal in enumerate(gateway.signals):
            at = number, "signals", index
            check_station(signal.station, *at, "station")
            if signal.leg and layout != "u":
                raise Mistake("only a U-line has a way back. Remove it.", "gateways", *at, "leg")
            key = gateway.topic, signal.kind, signal.tag, signal.station, signal.when
            if key in seen:
                raise Mistake("this signal is mapped twice. Remove one.", "gateways", *at)
            seen.add(key)
            tags += (1 if signal.station else len(stations)) + len(gateway.stations)
    if tags > _MOST_TAGS:
        raise Mistake(f"these come to over {_MOST_TAGS:,} tags, the limit. Map fewer.", "gateways")


def _check_braces(text: str, *at: str) -> None:
    for placeholder in re.findall(r"\{\w+\}", text):
        if placeholder != STATION:
            raise Mistake(f"{placeholder} means nothing here. Only {STATION} does.", *at)
