# The twin and an emulated line, with Mosquitto, InfluxDB, Prometheus and Grafana. See docs/deploy.md.
name: twin

x-twin: &twin
  image: assembly-line-twin:0.1.0
  pull_policy: never
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  setup:
    <<: *twin
    build: {context: ../.., dockerfile: deploy/Dockerfile}
    pull_policy: build
    entrypoint: [sh, /setup.sh]
    command: [/lines/wear.yaml, /data, /broker, /scrape]
    volumes:
      - ./setup.sh:/setup.sh:ro
      - ../../config:/lines:ro
      - data:/data
      - broker:/broker
      - scrape:/scrape

  mosquitto:
    image: eclipse-mosquitto:2.0
    # The owner of its settings. It keeps its store beside them.
    user: "10001:10001"
    working_dir: /broker
    command: [mosquitto, -c, /broker/mosquitto.conf]
    volumes: [broker:/broker]
    depends_on: &after_setup
      setup: {condition: service_completed_successfully}
    restart: unless-stopped

  twin:
    <<: *twin
    command:
      - run
      - /lines/wear.yaml
      - --data=/data
      - --broker=mqtt://mosquitto:1883
      - --login=/broker/logins/twin.login
      - --http=0.0.0.0:8080
      - --influx-url=http://influxdb:8086
    environment:
      TWIN_INFLUX_TOKEN: ${INFLUX_TOKEN:?set it in deploy/compose/.env}
    volumes: ["../../config:/lines:ro", "data:/data", "broker:/broker:ro"]
    ports: ["127.0.0.1:8080:8080"]
    healthcheck:
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8080/readyz')"]
      interval: 10s
      start_period: 30s
    depends_on: *after_setup
    restart: unless-stopped

  floor:
    <<: *twin
    command:
      - emulate
      - /lines/wear.yaml
      - --scenario=/lines/wear.scenario.yaml
      - --broker=mqtt://mosquitto:1883
      - --login=/broker/logins/wear/emulator.login
      # Any faster, and the history would be dated in the future.
      - --speed=1
    volumes: ["../../config:/lines:ro", "broker:/broker:ro"]
    depends_on:
      twin: {condition: service_healthy}

  influxdb:
    image: influxdb:2.7
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${ADMIN_PASSWORD:?set it in deploy/compose/.env}
      DOCKER_INFLUXDB_INIT_ORG: twin
      DOCKER_INFLUXDB_INIT_BUCKET: twin
      DOCKER_INFLUXDB_INIT_RETENTION: 52w
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?set it in deploy/compose/.env}
    volumes: ["influxdb:/var/lib/influxdb2", "influxdb-settings:/etc/influxdb2"]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.0
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro
      - scrape:/scrape:ro
      - prometheus:/prometheus
    depends_on: *after_setup
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.2.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${ADMIN_PASSWORD:?set it in deploy/compose/.env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      TWIN_DASHBOARDS: /dashboards
      TWIN_PROMETHEUS_URL: http://prometheus:9090
      TWIN_INFLUX_URL: http://influxdb:8086
      TWIN_INFLUX_ORG: twin
      TWIN_INFLUX_BUCKET: twin
      TWIN_INFLUX_READ_TOKEN: ${INFLUX_TOKEN:?set it in deploy/compose/.env}
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped

volumes:
  data: {}
  broker: {}
  scrape: {}
  influxdb: {}
  influxdb-settings: {}
  prometheus: {}
  grafana: {}
