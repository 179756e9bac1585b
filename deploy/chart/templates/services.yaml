apiVersion: v1
kind: Service
metadata:
  name: {{ include "taktline.fullname" . }}
  labels: {{- include "taktline.labels" . | nindent 4 }}
  annotations: {{ toJson .Values.service.annotations }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "taktline.selector" . | nindent 4 }}
  ports:
    - {name: grpc, port: {{ .Values.ports.grpc }}, targetPort: grpc}
    - {name: http, port: {{ .Values.ports.http }}, targetPort: http}
---
# Every replica, ready or not: for Prometheus, and for callers that are to go on while Kafka is down.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "taktline.fullname" . }}-all
  labels:
    {{- include "taktline.labels" . | nindent 4 }}
    app.kubernetes.io/component: all
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "taktline.selector" . | nindent 4 }}
  ports:
    - {name: grpc, port: {{ .Values.ports.grpc }}, targetPort: grpc}
    - {name: http, port: {{ .Values.ports.http }}, targetPort: http}
