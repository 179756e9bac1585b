{{- if .Values.mappings -}}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "taktline.fullname" . }}-mappings
  labels: {{- include "taktline.labels" . | nindent 4 }}
data:
  {{- range $name, $text := .Values.mappings }}
  {{ printf "%s.toml" $name | quote }}: {{ toJson $text }}
  {{- end }}
{{- end }}
