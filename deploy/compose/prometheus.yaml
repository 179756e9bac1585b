global:
  scrape_interval: 15s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: taktline
    static_configs:
      - targets: ["taktline:8080"]
