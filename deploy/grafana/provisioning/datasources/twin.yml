# Grafana fills these in from its environment. The dashboards name the sources by `uid`.
apiVersion: 1
datasources:
  - name: Twin metrics
    uid: twin-prometheus
    type: prometheus
    access: proxy
    url: $TWIN_PROMETHEUS_URL
    jsonData:
      timeInterval: 15s
  - name: Twin history
    uid: twin-influxdb
    type: influxdb
    access: proxy
    url: $TWIN_INFLUX_URL
    jsonData:
      version: Flux
      organization: $TWIN_INFLUX_ORG
      defaultBucket: $TWIN_INFLUX_BUCKET
    secureJsonData:
      token: $TWIN_INFLUX_READ_TOKEN
