global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: twin
    static_configs:
      - targets: ["twin:8080"]
    authorization: {credentials_file: /scrape/token}
