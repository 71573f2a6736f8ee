# promtool test rules deploy/prometheus/alerts.test.yml
# Each case lists every alert that fires, so whatever else its series show must not.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one silent station is named, and a silent line is one alert
    interval: 1m
    input_series:
      - {series: 'twin_station_state{line="a", station="S1", state="silent"}', values: 1x20}
      - {series: 'twin_station_state{line="a", station="S2", state="silent"}', values: 0x20}
      - {series: 'twin_station_state{line="a", station="S2", state="starved"}', values: 1x20}
      - {series: 'twin_station_state{line="b", station="S1", state="silent"}', values: 1x20}
      - {series: 'twin_station_state{line="b", station="S2", state="silent"}', values: 1x20}
      - {series: 'twin_station_state{line="b", station="S2", state="working"}', values: 0x20}
      - {series: 'twin_broker_connected{line="b"}', values: 1x20}
    promql_expr_test:
      - {expr: &firing 'count by (alertname, line, station) (ALERTS{alertstate="firing"})', eval_time: 4m}
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="TwinStationSilent", line="a", station="S1"}', value: 1}
          - {labels: '{alertname="TwinLineSilent", line="b"}', value: 1}
    alert_rule_test:
      - alertname: TwinStationSilent
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, line: a, station: S1, state: silent}
            exp_annotations: {summary: "a: S1 reports nothing, while others do."}

  - name: a lost broker is not blamed on the floor, and a reconnection is no news
    interval: 1m
    input_series:
      - {series: 'twin_broker_connected{line="a"}', values: 0x20}
      - {series: 'twin_station_state{line="a", station="S1", state="silent"}', values: 1x20}
      - {series: 'twin_station_unacknowledged_seconds{line="a", station="S1"}', values: 0+60x20}
      - {series: 'twin_broker_connected{line="b"}', values: 1x19 0}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="TwinBrokerLost", line="a"}', value: 1}

  - name: a breakdown counts, but not maintenance, a short stop or a stopped station's PAD
    interval: 1m
    input_series:
      - {series: 'twin_station_state{line="a", station="S1", state="down"}', values: 1x20}
      - {series: 'twin_alarms{line="a", kind="down"}', values: 1x20}
      - {series: 'twin_station_state{line="a", station="S2", state="maintenance"}', values: 1x20}
      - {series: 'twin_station_state{line="a", station="S3", state="down"}', values: 0x14 1x5}
      - {series: 'twin_station_unacknowledged_seconds{line="a", station="S1"}', values: 0+60x20}
      - {series: 'twin_station_unacknowledged_seconds{line="a", station="S4"}', values: 0+60x20}
      - {series: 'twin_station_unacknowledged_seconds{line="a", station="S5"}', values: 40x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="TwinStationDown", line="a", station="S1"}', value: 1}
          - {labels: '{alertname="TwinPadSilent", line="a", station="S4"}', value: 1}

  - name: maintenance is announced, unless it is far off, under way or unknown
    interval: 1m
    input_series:
      - {series: 'twin_station_time_to_preventive_seconds{line="a", station="S1"}', values: 2000-60x10}
      - {series: 'twin_station_time_to_preventive_seconds{line="a", station="S2"}', values: 9000-60x10}
      - {series: 'twin_station_time_to_preventive_seconds{line="a", station="S3"}', values: 0x10}
      - {series: 'twin_station_state{line="a", station="S3", state="maintenance"}', values: 1x10}
      - {series: 'twin_station_time_to_preventive_seconds{line="a", station="S4"}', values: NaN+0x10}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="TwinMaintenanceSoon", line="a", station="S1"}', value: 1}

  - name: what lasts on a line counts, and what passes or is unknown doesn't
    interval: 1m
    input_series:
      - {series: 'twin_demand_short_units{line="a"}', values: 12x70}
      - {series: 'twin_decision_pending{line="a", stage="proposed"}', values: 1x70}
      - {series: 'twin_efficiency_ratio{line="a"}', values: 1.2x70}
      - {series: 'twin_alarms{line="a", kind="sensor"}', values: 1x70}
      - {series: 'twin_demand_short_units{line="b"}', values: 0x60 12x9}
      - {series: 'twin_decision_pending{line="b", stage="proposed"}', values: 1x49 0 1x19}
      - {series: 'twin_efficiency_ratio{line="b"}', values: 1.01x70}
      - {series: 'twin_alarms{line="b", kind="sensor"}', values: 0x65 1x4}
      - {series: 'twin_demand_short_units{line="c"}', values: NaN+0x70}
      - {series: 'twin_decision_pending{line="c", stage="advised"}', values: 1x70}
      - {series: 'twin_efficiency_ratio{line="c"}', values: NaN+0x70}
    promql_expr_test:
      - expr: *firing
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="TwinDemandAtRisk", line="a"}', value: 1}
          - {labels: '{alertname="TwinProposalWaiting", line="a"}', value: 1}
          - {labels: '{alertname="TwinStandardTimesTooLong", line="a"}', value: 1}
          - {labels: '{alertname="TwinAlarmStands", line="a"}', value: 1}

  - name: a dead twin counts, but not a restart or another job
    interval: 1m
    input_series:
      - {series: 'up{job="twin", instance="one"}', values: 0x5}
      - {series: 'up{job="twin", instance="two"}', values: 1x3 0 0}
      - {series: 'up{job="node", instance="three"}', values: 0x5}
    alert_rule_test:
      - alertname: TwinUnreachable
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: twin, instance: one}
            exp_annotations: {summary: "The twin at one is down, or refuses Prometheus's token."}

  - name: many rejects count, but not a small share, a stray one or old ones
    interval: 1m
    input_series:
      - {series: 'twin_rejected_messages_total{line="a"}', values: 0+2x30}
      - {series: 'twin_events_total{line="a"}', values: 0+10x30}
      - {series: 'twin_rejected_messages_total{line="b"}', values: 0+2x30}
      - {series: 'twin_events_total{line="b"}', values: 0+1000x30}
      - {series: 'twin_rejected_messages_total{line="c"}', values: 900x20 901x9}
      - {series: 'twin_events_total{line="c"}', values: 50x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="TwinMessagesRejected", line="a"}', value: 1}

  - name: slow solves count, but not a rare one or none at all
    interval: 1m
    input_series:
      - {series: 'twin_solve_duration_seconds_bucket{line="a", le="10.0"}', values: 0+1x30}
      - {series: 'twin_solve_duration_seconds_bucket{line="a", le="30.0"}', values: 0+2x30}
      - {series: 'twin_solve_duration_seconds_bucket{line="a", le="+Inf"}', values: 0+2x30}
      - {series: 'twin_solve_duration_seconds_bucket{line="b", le="10.0"}', values: 0+19x30}
      - {series: 'twin_solve_duration_seconds_bucket{line="b", le="30.0"}', values: 0+20x30}
      - {series: 'twin_solve_duration_seconds_bucket{line="b", le="+Inf"}', values: 0+20x30}
      - {series: 'twin_solve_duration_seconds_bucket{line="c", le="10.0"}', values: 0x30}
      - {series: 'twin_solve_duration_seconds_bucket{line="c", le="+Inf"}', values: 7x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="TwinSolvesSlow", line="a"}', value: 1}

  - name: a long outage and new refusals count, but not a short one or old ones
    interval: 1m
    input_series:
      - {series: 'twin_history_lag_seconds{line="a"}', values: 0+60x20}
      - {series: 'twin_history_refused_points_total{line="a"}', values: 0x10 3x9}
      - {series: 'twin_history_lag_seconds{line="b"}', values: 0x14 0+60x5}
      - {series: 'twin_history_refused_points_total{line="b"}', values: 3x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="TwinHistoryBehind", line="a"}', value: 1}
          - {labels: '{alertname="TwinHistoryRefused", line="a"}', value: 1}

  - name: a line that stands still counts, as does a backlog that never drains
    interval: 1m
    input_series:
      - {series: 'twin_line_fault{line="a"}', values: 1x20}
      - {series: 'twin_line_fault{line="b"}', values: 0x19 1}
      - {series: 'twin_backlog_messages{line="b"}', values: 5000x20}
      - {series: 'twin_backlog_messages{line="c"}', values: 0x17 100000x2}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="TwinLineFault", line="a"}', value: 1}
          - {labels: '{alertname="TwinBacklogStands", line="b"}', value: 1}
