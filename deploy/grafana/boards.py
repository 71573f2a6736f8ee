"""What the three dashboards show, row by row."""

from typing import NamedTuple

from deploy.grafana.panels import Panel, bars, chart, figure, listing, timeline
from deploy.grafana.queries import Prom, means, rows

_ONE, _SOME = '{line="$line"}', '{line=~"$line"}'
_STATES = {
    "working": "green",
    "starved": "yellow",
    "blocked": "orange",
    "idle": "gray",
    "down": "red",
    "maintenance": "blue",
    "silent": "purple",
}
_GAP = "A gap means that no fresh report bears a figure out."


class Board(NamedTuple):
    title: str
    rows: dict[str, list[Panel]]
    shows_several_lines: bool = False


def line() -> Board:
    state = " or ".join(
        f'{code} * max by (station) (twin_station_state{{line="$line", state="{name}"}} == 1)'
        for code, name in enumerate(_STATES)
    )
    waiting = 'sum(twin_decision_pending{line="$line", stage="proposed"})'
    cycle_time = Prom(f"twin_cycle_time_seconds{_ONE}", "cycle time")
    efficiency = Prom(f"twin_efficiency_ratio{_ONE}", "efficiency")
    too_long = (
        "Standard work over stations times cycle time. Above 100%, the standard times are too long."
    )
    now: list[Panel] = [
        figure("Units in this span", Prom(f"round(increase(twin_units_total{_ONE}[$__range]))")),
        figure("Cycle time", cycle_time, "s"),
        figure("Efficiency", efficiency, "percentunit", too_long),
        figure("Units that will be late", Prom(f"twin_demand_short_units{_ONE}"), warn_from=1),
        figure("Alarms", Prom(f"sum(twin_alarms{_ONE})"), warn_from=1),
        figure("Proposal", Prom(waiting), words={0: ("none", "text"), 1: ("waiting", "orange")}),
    ]
    output: list[Panel] = [
        chart(
            "Units an hour",
            "none",
            Prom(f"3600 * rate(twin_units_total{_ONE}[15m])", "made, over 15 minutes"),
            Prom(f"3600 / twin_cycle_time_seconds{_ONE}", "by the cycle time"),
            width=8,
        ),
        chart(
            "Demand",
            "none",
            Prom(f"twin_demand_units{_ONE}", "asked for"),
            Prom(f"twin_demand_made_units{_ONE}", "made"),
            width=8,
        ),
        chart(
            "Efficiency and balance",
            "percentunit",
            efficiency,
            Prom(f"twin_balance_ratio{_ONE}", "balance"),
            about=too_long,
            width=8,
        ),
    ]
    load, standard = (f"twin_station_{it}_seconds{_ONE}" for it in ("load", "standard_load"))
    stations: list[Panel] = [
        timeline("What each station does", Prom(state), dict(enumerate(_STATES.items()))),
        bars("Loads now", "s", Prom(load), "The longest is the bottleneck."),
        chart("Measured over standard load", "percentunit", Prom(f"{load} / {standard}")),
        chart("Loads", "s", Prom(load), about=_GAP),
        chart("Units in buffers", "none", Prom(f"twin_station_buffer_units{_ONE}"), about=_GAP),
        chart("Pace", "percentunit", Prom(f"twin_station_pace_ratio{_ONE}")),
        chart("Time since the last report", "s", Prom(f"twin_station_staleness_seconds{_ONE}")),
    ]
    ended = 'increase(twin_decisions_total{line="$line", outcome!="kept"}[$__range])'
    calm = f'label_replace(sum(twin_alarms{_ONE}) == 0, "kind", "none", "", "")'
    decisions: list[Panel] = [
        bars("Changes in this span", "none", Prom(f"round({ended})", "{{outcome}}")),
        chart("Alarms by kind", "none", Prom(f"twin_alarms{_ONE} > 0 or {calm}", "{{kind}}")),
    ]
    changes = rows("change", ("decision", "moves", "predicted_gain", "reason"), ("outcome",))
    gains = rows("gain", ("decision", "predicted", "measured"))
    history: list[Panel] = [
        chart("Reported times", "s", means("completion", "duration")),
        chart("Estimated loads", "s", means("load", "seconds")),
        listing("Changes", changes, {"predicted_gain": "percentunit"}, width=16),
        listing("Gains", gains, dict.fromkeys(("predicted", "measured"), "percentunit"), width=8),
    ]
    return Board(
        "Line",
        {
            "Now": now,
            "Output": output,
            "Stations": stations,
            "Decisions": decisions,
            "History, from InfluxDB": history,
        },
    )


def maintenance() -> Board:
    def stations_in(state: str) -> Prom:
        return Prom(f'sum(twin_station_state{{line="$line", state="{state}"}})')

    def alarms(kind: str) -> Prom:
        return Prom(f'twin_alarms{{line="$line", kind="{kind}"}}')

    to_preventive = f"twin_station_time_to_preventive_seconds{_ONE}"
    to_failure = f"twin_station_time_to_failure_seconds{_ONE}"
    share = f"twin_station_wear_ratio{_ONE}"
    now: list[Panel] = [
        figure("Next maintenance in", Prom(f"min({to_preventive})"), "s", "In running time."),
        figure("Nearest failure in", Prom(f"min({to_failure})"), "s", "In running time."),
        figure("Due now", alarms("maintenance"), warn_from=1),
        figure("In maintenance", stations_in("maintenance")),
        figure("Down", stations_in("down"), warn_from=1),
        figure("Sensor faults", alarms("sensor"), warn_from=1),
    ]
    # Stations with no sensor are left out. One whose sensor went quiet stays, as unknown.
    sensed = f"and twin_station_wear_staleness_seconds{_ONE} >= 0"
    stopped = 'sum by (station) (twin_station_state{line="$line", state=~"down|maintenance"})'
    wear: list[Panel] = [
        bars("Wear, of the failure level", "percentunit", Prom(f"{share} {sensed}"), top=1),
        bars("Running time to maintenance", "s", Prom(f"{to_preventive} {sensed}")),
        chart("Wear", "none", Prom(f"twin_station_wear_level{_ONE} {sensed}"), about=_GAP),
        chart("Slowdown", "percentunit", Prom(f"twin_station_slowdown_ratio{_ONE}"), about=_GAP),
        chart(
            "Time since the last reading",
            "s",
            Prom(f"twin_station_wear_staleness_seconds{_ONE} >= 0"),
        ),
        bars(
            "Share of this span stopped",
            "percentunit",
            Prom(f"avg_over_time(({stopped})[$__range:$__interval])"),
        ),
    ]
    history: list[Panel] = [
        chart("Wear readings", "none", means("wear", "level"), width=8),
        chart("Forecast time to maintenance", "s", means("forecast", "seconds"), width=8),
        listing(
            "Stops and starts",
            rows("state", ("stopped", "expected"), ("station", "state")),
            {"expected": "s"},
            width=8,
        ),
    ]
    return Board("Maintenance", {"Now": now, "Wear": wear, "History, from InfluxDB": history})


def service() -> Board:
    def by_line(expression: str) -> Prom:
        return Prom(expression, "{{line}}")

    def per_minute(name: str) -> Prom:
        return by_line(f"60 * rate(twin_{name}_total{_SOME}[$__rate_interval])")

    def quantiles(name: str) -> list[Prom]:
        rates = f"sum by (le) (rate(twin_{name}_seconds_bucket{_SOME}[$__rate_interval]))"
        shares = {"median": 0.5, "90%": 0.9, "99%": 0.99}
        return [Prom(f"histogram_quantile({it}, {rates})", word) for word, it in shares.items()]

    def of_process(expression: str) -> Prom:
        return Prom(expression, "{{instance}}")

    def all_of(title: str, series: str, no: str, yes: str, color: str = "red") -> Panel:
        return figure(title, Prom(f"min({series})"), words={0: (no, color), 1: (yes, "green")})

    silent = 'sum(twin_station_state{line=~"$line", state="silent"})'
    now: list[Panel] = [
        all_of("Twin", 'up{job="twin"}', "unreachable", "up"),
        all_of("Broker", f"twin_broker_connected{_SOME}", "lost", "connected"),
        all_of("Solver", f"twin_solver_ready{_SOME}", "compiling", "ready", "orange"),
        all_of("History", f"twin_history_enabled{_SOME}", "off", "on", "text"),
        figure("History's lag", Prom(f"max(twin_history_lag_seconds{_SOME})"), "s", warn_from=60),
        figure("Silent stations", Prom(silent), warn_from=1),
    ]
    messages: list[Panel] = [
        chart("Accepted a minute", "none", per_minute("events"), width=8),
        chart("Rejected a minute", "none", per_minute("rejected_messages"), width=8),
        chart("Duplicates a minute", "none", per_minute("duplicate_messages"), width=8),
    ]
    owed = f"max by (line) (twin_station_unacknowledged_seconds{_SOME})"
    delays: list[Panel] = [
        chart("Solve time", "s", *quantiles("solve_duration"), width=8),
        chart("Acknowledgement delay", "s", *quantiles("acknowledgement_delay"), width=8),
        chart("Longest wait for a PAD", "s", by_line(owed), width=8),
    ]
    history: list[Panel] = [
        chart("Events waiting", "none", by_line(f"twin_history_backlog_events{_SOME}"), width=6),
        chart("Points a minute", "none", per_minute("history_points"), width=6),
        chart("Failures a minute", "none", per_minute("history_failures"), width=6),
        chart("Refused a minute", "none", per_minute("history_refused_points"), width=6),
    ]
    cpu = 'rate(process_cpu_seconds_total{job="twin"}[$__rate_interval])'
    files = 'process_open_fds{job="twin"} / process_max_fds{job="twin"}'
    process: list[Panel] = [
        chart("Share of one core", "percentunit", of_process(cpu), width=6),
        chart("Memory", "bytes", of_process('process_resident_memory_bytes{job="twin"}'), width=6),
        chart("Open files, of the limit", "percentunit", of_process(files), width=6),
        chart("Journals", "bytes", by_line(f"twin_journal_size_bytes{_SOME}"), width=6),
    ]
    return Board(
        "Service health",
        {
            "Now": now,
            "Messages": messages,
            "Delays": delays,
            "History": history,
            "Process": process,
        },
        shows_several_lines=True,
    )
