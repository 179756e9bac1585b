{{- $name := include "taktline.fullname" . }}
{{- $keys := include "taktline.secretKeys" . | fromJsonArray }}
{{- $monitoring := .Values.monitoring }}
{{- $labels := merge (include "taktline.labels" . | fromYaml) $monitoring.labels }}
{{- if $monitoring.serviceMonitor }}
{{- if and (or (has "tokens" $keys) .Values.settings.jwks) (not (has "metrics-token" $keys)) }}
{{- fail "Prometheus needs the secret metrics-token: one of the tokens, with the scope metrics" }}
{{- end }}
{{- if and .Values.tls.mutual (not $monitoring.tlsConfig.cert) }}
{{- fail "under mutual TLS, Prometheus needs a cert and a keySecret in monitoring.tlsConfig" }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ $name }}
  labels: {{ toJson $labels }}
spec:
  selector:
    matchLabels:
      {{- include "taktline.identity" . | nindent 6 }}
      app.kubernetes.io/component: all
  endpoints:
    - port: http
      path: /metrics
      interval: {{ $monitoring.interval }}
      scheme: {{ ternary "http" "https" (empty .Values.tls.secret) }}
      relabelings:
        - {action: replace, targetLabel: job, replacement: {{ $name }}}
      {{- if has "metrics-token" $keys }}
      authorization:
        credentials: {name: {{ include "taktline.secret" . | quote }}, key: metrics-token}
      {{- end }}
      {{- with .Values.tls.secret }}
      {{- $own := dict "serverName" (printf "%s.%s.svc" $name $.Release.Namespace) }}
      {{- if not (or (hasKey $monitoring.tlsConfig "ca") $monitoring.tlsConfig.insecureSkipVerify) }}
      {{- $_ := set $own "ca" (dict "secret" (dict "name" . "key" "ca.crt")) }}
      {{- end }}
      tlsConfig: {{ merge (deepCopy $monitoring.tlsConfig) $own | toJson }}
      {{- end }}
{{- end }}
{{- if $monitoring.alerts }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ $name }}
  labels: {{ toJson $labels }}
spec:
  {{- $rules := .Files.Get "files/alerts.yaml" | replace `job="taktline"` (printf `job="%s",namespace="%s"` $name .Release.Namespace) }}
  {{- $rules = replace "labels: {" (printf "labels: {job: %q, namespace: %q, " $name .Release.Namespace) $rules }}
  {{- $rules | replace "docs/runbook.md" ($monitoring.runbookUrl | default "docs/runbook.md") | nindent 2 }}
{{- end }}
{{- if $monitoring.dashboard }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $name }}-dashboard
  labels: {{ merge (dict "grafana_dashboard" "1") $labels | toJson }}
data:
  taktline.json: {{ .Files.Get "files/dashboard.json" | quote }}
{{- end }}
