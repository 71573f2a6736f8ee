groups:
  - name: twin-floor
    rules:
      - alert: TwinStationSilent
        expr: >
          twin_station_state{state="silent"} == 1
          and on (line) twin_station_state{state=~"working|starved|blocked"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.line }}: {{ $labels.station }} reports nothing, while others do."

      - alert: TwinLineSilent
        expr: >
          max by (line) (twin_station_state{state="silent"}) == 1
          unless on (line) twin_station_state{state=~"working|starved|blocked"} == 1
          unless on (line) twin_broker_connected == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.line }}: no station reports. If it is resting, give it shifts."

      - alert: TwinStationDown
        expr: twin_station_state{state="down"} == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.line }}: {{ $labels.station }} is down, or has no worker."

      - alert: TwinPadSilent
        expr: >
          twin_station_unacknowledged_seconds > 300
          unless on (line, station) twin_station_state{state=~"down|maintenance"} == 1
          unless on (line) twin_broker_connected == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.line }}: the PAD of {{ $labels.station }} doesn't acknowledge."

      - alert: TwinMaintenanceSoon
        expr: >
          twin_station_time_to_preventive_seconds < 1800
          unless on (line, station) twin_station_state{state="maintenance"} == 1
        for: 5m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.line }}: {{ $labels.station }} needs maintenance within 30 minutes."

      - alert: TwinDemandAtRisk
        expr: twin_demand_short_units > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.line }}: {{ $value }} units will be late at the fastest pace."

      - alert: TwinProposalWaiting
        expr: twin_decision_pending{stage="proposed"} == 1
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.line }}: a proposal waits for a supervisor."

      - alert: TwinStandardTimesTooLong
        expr: twin_efficiency_ratio > 1.02
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.line }}: efficiency is above 100%, so standard times are too long."

      # The kinds that are left out have rules of their own above.
      - alert: TwinAlarmStands
        expr: twin_alarms{kind!~"down|unmanned|silent_pad|maintenance|demand"} > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.line }}: an alarm of kind {{ $labels.kind }} stands. See its page."

  - name: twin-service
    rules:
      - alert: TwinUnreachable
        expr: up{job="twin"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The twin at {{ $labels.instance }} is down, or refuses Prometheus's token."

      - alert: TwinBrokerLost
        expr: twin_broker_connected == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.line }}: the twin can't hear the floor. /readyz says why."

      - alert: TwinMessagesRejected
        expr: >
          increase(twin_rejected_messages_total[15m]) > 5
          and increase(twin_rejected_messages_total[15m]) > 0.02 * increase(twin_events_total[15m])
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.line }}: messages are rejected. See /api/lines/{{ $labels.line }}/rejected."

      - alert: TwinSolvesSlow
        expr: histogram_quantile(0.9, rate(twin_solve_duration_seconds_bucket[15m])) > 10
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.line }}: one solve in ten takes over 10 s. Check the processors' load."

      - alert: TwinHistoryBehind
        expr: twin_history_lag_seconds > 600
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.line }}: the history is over 10 minutes behind. The log says why."

      - alert: TwinHistoryRefused
        expr: increase(twin_history_refused_points_total[1h]) > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.line }}: InfluxDB refused points for good. The log says why."

      - alert: TwinLineFault
        expr: twin_line_fault == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.line }}: this node can't run the line. /readyz says why."

      - alert: TwinBacklogStands
        expr: twin_backlog_messages > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.line }}: messages come faster than they are read. A device may flood."
