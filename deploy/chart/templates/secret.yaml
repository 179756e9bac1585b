{{- if not .Values.secrets.existing -}}
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "taktline.fullname" . }}
  labels: {{- include "taktline.labels" . | nindent 4 }}
data: {{ include "taktline.secretData" . }}
{{- end }}
