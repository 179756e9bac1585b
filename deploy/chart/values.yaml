image:
  repository: taktline
  # The chart's appVersion if it is empty.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# Required: postgresql://USER@HOST/DATABASE. Its password is among the secrets.
store: ""

# Any other flags of `taktline serve`, without their first dashes. For example:
#   kafka: broker-1:9093,broker-2:9093
#   kafka-tls: true
#   clock: wall
settings: {}

# Mappings for other systems' messages: each one's name, and the text of its file.
mappings: {}

secrets:
  # A Secret of your own. Its keys are files in mountPath, so a setting such as kafka-ca can name one.
  existing: ""
  # Which of these it has: store-password, kafka-password, tokens (the JSON list) and metrics-token (for Prometheus).
  keys: []
  # Or else the keys with their values, for the chart to make the Secret from.
  values: {}
  mountPath: /etc/taktline/secrets

tls:
  # A Secret with tls.crt, tls.key and ca.crt, as cert-manager makes them. A renewal needs no restart.
  secret: ""
  # Demands client certificates from the authorities in its ca.crt.
  mutual: false
  mountPath: /etc/taktline/tls

host: 0.0.0.0
ports:
  grpc: 50051
  http: 8080

service:
  type: ClusterIP
  annotations: {}

# Used if autoscaling is off.
replicas: 3

# A search takes every core that the limit allows, whatever the load, so the CPU says little about when to scale.
autoscaling:
  enabled: false
  minReplicas: 2
  # More than the topics have partitions would only answer calls.
  maxReplicas: 6
  # For each replica. It needs an adapter that serves taktline_consumer_lag_records, summed by pod, as a custom metric.
  lagRecords: 2000
  # Of the request, as a percentage. Give it, and set lagRecords to 0, where there is no such adapter.
  cpuUtilization: 0

resources:
  requests: {cpu: "1", memory: 1Gi}
  limits: {cpu: "2", memory: 2Gi}

# The service has five seconds less. It spends the first five still taking calls, while the endpoints are updated.
terminationGracePeriodSeconds: 30

disruptionBudget:
  enabled: true
  maxUnavailable: 1

migration:
  # A Job before each upgrade. Without it, and at an install, the first new replica migrates the store.
  enabled: true

networkPolicy:
  enabled: true
  # Who may reach each port, as a NetworkPolicy's peers. An empty list lets in nobody.
  grpcFrom:
    - podSelector: {}
  httpFrom:
    - podSelector: {}
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: monitoring}
  # For Kafka and the issuer's keys. Narrow it with `to`. DNS is open, and so is each port of `store` that no rule names.
  egress:
    - ports: [{port: 9092}, {port: 9093}, {port: 9094}, {port: 9096}, {port: 443}]

# The first two need the Prometheus Operator.
monitoring:
  serviceMonitor: false
  alerts: false
  # A ConfigMap for Grafana's sidecar.
  dashboard: false
  labels: {}
  interval: 15s
  # Laid over the ServiceMonitor's own. Under mutual TLS, give Prometheus a `cert` and a `keySecret` here. If the
  # certificate's Secret has no ca.crt, give a `ca`: {} stands for the system's authorities.
  tlsConfig: {}
  # Where docs/runbook.md can be read, for the alerts to link to.
  runbookUrl: ""

# Each of these two, if it is given, takes the place of the chart's own. Those pass the restricted Pod Security level.
# The chart's runs as user 65532. On OpenShift, give {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}.
podSecurityContext: {}
securityContext: {}
# One of your own, as for a cloud's workload identity. The service needs no rights in the cluster.
serviceAccountName: ""

env: []
podLabels: {}
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
