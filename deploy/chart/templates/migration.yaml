{{- if .Values.migration.enabled }}
{{- $name := printf "%s-migrate" (include "taktline.fullname" .) }}
{{- if not .Values.secrets.existing }}
# A hook runs before the chart's own Secret is changed.
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  labels: {{- include "taktline.labels" . | nindent 4 }}
  annotations:
    helm.sh/hook: pre-upgrade
    helm.sh/hook-weight: "-1"
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
data: {{ include "taktline.secretData" . }}
{{- end }}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ $name }}
  labels: {{- include "taktline.labels" . | nindent 4 }}
  annotations:
    helm.sh/hook: pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 3
  template:
    metadata:
      labels:
        {{- include "taktline.identity" . | nindent 8 }}
        {{- include "taktline.podLabels" . | indent 8 }}
    spec:
      {{- include "taktline.pod" . | nindent 6 }}
      restartPolicy: Never
      containers:
        - name: migrate
          {{- include "taktline.container" . | nindent 10 }}
          args:
            - store
            - migrate
            {{- include "taktline.storeArguments" . | nindent 12 }}
          volumeMounts:
            - {name: secrets, mountPath: {{ .Values.secrets.mountPath | quote }}, readOnly: true}
      volumes:
        - name: secrets
          secret: {secretName: {{ .Values.secrets.existing | default $name | quote }}, defaultMode: 288}
{{- end }}
