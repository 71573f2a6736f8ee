global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: twin
    static_configs:
      - targets: ["127.0.0.1:8080"]
    # Off loopback, the twin demands `Authorization: Bearer <view token>`. Make one with
    #   twin token add prometheus --role view > twin-token
    # put that file beside this one, and add:
    # authorization: {credentials_file: twin-token}
