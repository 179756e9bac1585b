groups:
  - name: taktline
    rules:
      - alert: TaktlineDown
        expr: >-
          absent(up{job="taktline"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No replica answers Prometheus."
          runbook_url: docs/runbook.md#taktlinedown
      - alert: TaktlineReplicaDown
        expr: >-
          up{job="taktline"} == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} doesn't answer Prometheus."
          runbook_url: docs/runbook.md#taktlinereplicadown
      - alert: TaktlineRestarting
        expr: >-
          changes(process_start_time_seconds{job="taktline"}[30m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting."
          runbook_url: docs/runbook.md#taktlinerestarting
      - alert: TaktlineStoreUnreachable
        expr: >-
          taktline_store_connected{job="taktline"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} can't use its database."
          runbook_url: docs/runbook.md#taktlinestoreunreachable
      - alert: TaktlineStoreUnwritable
        expr: >-
          taktline_store_writable{job="taktline"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The database takes no writes from {{ $labels.instance }}."
          runbook_url: docs/runbook.md#taktlinestoreunwritable
      - alert: TaktlineKafkaUnreachable
        expr: >-
          taktline_kafka_connected{job="taktline"} < taktline_kafka_configured{job="taktline"}
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} can't use Kafka."
          runbook_url: docs/runbook.md#taktlinekafkaunreachable
      - alert: TaktlinePartitionsUnreadable
        expr: >-
          sum by (topic) (taktline_unreadable_partitions{job="taktline"}) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Some events of the topic {{ $labels.topic }} can't be read."
          runbook_url: docs/runbook.md#taktlinepartitionsunreadable
      - alert: TaktlineFallingBehind
        expr: >-
          sum(taktline_consumer_lag_records{job="taktline"}) > 5000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Events have been piling up in Kafka."
          runbook_url: docs/runbook.md#taktlinefallingbehind
      - alert: TaktlineSlowUpdates
        expr: >-
          histogram_quantile(0.99, sum by (le) (rate(taktline_event_to_publication_seconds_bucket{job="taktline",to="watch"}[5m]))) > 10
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "More than one update in a hundred takes over 10 s."
          runbook_url: docs/runbook.md#taktlineslowupdates
      - alert: TaktlineUpdatesUnpublished
        expr: >-
          min by (plant) (taktline_plant_unpublished_versions{job="taktline"}) > 0
          and
          max by (plant) (delta((taktline_plant_version{job="taktline"} - taktline_plant_unpublished_versions{job="taktline"})[2m:15s])) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Kafka gets no updates of the plant {{ $labels.plant }}."
          runbook_url: docs/runbook.md#taktlineupdatesunpublished
      - alert: TaktlinePlantFailing
        expr: >-
          sum by (plant) (increase(taktline_plant_failures_total{job="taktline"}[2m])) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The plant {{ $labels.plant }} is stuck."
          runbook_url: docs/runbook.md#taktlineplantfailing
      - alert: TaktlineDeadLetters
        expr: >-
          sum(increase(taktline_dead_letters_total{job="taktline"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Events were refused, so a schedule may not know what has happened."
          runbook_url: docs/runbook.md#taktlinedeadletters
      - alert: TaktlineWorkUnplanned
        expr: >-
          max by (plant) (taktline_plant_unplanned_operations{job="taktline"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The plant {{ $labels.plant }} has work with no place in its schedule."
          runbook_url: docs/runbook.md#taktlineworkunplanned
      - alert: TaktlineCallsFailing
        expr: >-
          sum by (method) (increase(taktline_calls_total{job="taktline",status="INTERNAL"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.method }} has failed inside the service."
          runbook_url: docs/runbook.md#taktlinecallsfailing
      - alert: TaktlineCallsRefused
        expr: >-
          sum by (method) (rate(taktline_calls_total{job="taktline",status="RESOURCE_EXHAUSTED"}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.method }} keeps meeting a limit."
          runbook_url: docs/runbook.md#taktlinecallsrefused
      - alert: TaktlineSearchFailing
        expr: >-
          sum(increase(taktline_background_searches_total{job="taktline",outcome="failed"}[30m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A background search has failed."
          runbook_url: docs/runbook.md#taktlinesearchfailing
      - alert: TaktlineRepairsRefused
        expr: >-
          sum by (plant) (increase(taktline_refused_repairs_total{job="taktline"}[30m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "The checker refused a repair of the plant {{ $labels.plant }}."
          runbook_url: docs/runbook.md#taktlinerepairsrefused
      - alert: TaktlineCertificateExpiring
        expr: >-
          (taktline_certificate_expiry_timestamp_seconds{job="taktline"} > 0) - time() < 7 * 86400
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.instance }} ends within a week."
          runbook_url: docs/runbook.md#taktlinecertificateexpiring
