{{- if .Values.disruptionBudget.enabled }}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "taktline.fullname" . }}
  labels: {{- include "taktline.labels" . | nindent 4 }}
spec:
  maxUnavailable: {{ .Values.disruptionBudget.maxUnavailable }}
  # An outage of Kafka leaves no replica ready, and should not block the draining of nodes.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "taktline.selector" . | nindent 6 }}
{{- end }}
{{- with .Values.autoscaling }}
{{- if .enabled }}
{{- if not (or .lagRecords .cpuUtilization) }}{{ fail "autoscaling needs lagRecords or cpuUtilization" }}{{ end }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: {{ include "taktline.fullname" $ }}
  labels: {{- include "taktline.labels" $ | nindent 4 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ include "taktline.fullname" $ }}}
  minReplicas: {{ .minReplicas }}
  maxReplicas: {{ .maxReplicas }}
  metrics:
    {{- if .lagRecords }}
    - type: Pods
      pods:
        metric: {name: taktline_consumer_lag_records}
        target: {type: AverageValue, averageValue: {{ toJson .lagRecords | quote }}}
    {{- end }}
    {{- if .cpuUtilization }}
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: {{ .cpuUtilization }}}
    {{- end }}
  # Each change moves plants between replicas, which then have to load them.
  behavior:
    scaleUp: {stabilizationWindowSeconds: 120}
    scaleDown:
      stabilizationWindowSeconds: 900
      policies: [{type: Pods, value: 1, periodSeconds: 300}]
{{- end }}
{{- end }}
