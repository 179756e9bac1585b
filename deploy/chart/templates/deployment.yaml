{{- $keys := include "taktline.secretKeys" . | fromJsonArray }}
{{- $tls := .Values.tls }}
{{- $scheme := ternary "HTTP" "HTTPS" (empty $tls.secret) }}
{{- if and $tls.mutual (not $tls.secret) }}{{ fail "tls.mutual needs tls.secret" }}{{ end }}
{{- if not (or (has "tokens" $keys) $tls.mutual .Values.settings.jwks (get .Values.settings "allow-unauthenticated")) }}
{{- fail "anyone could change every plant. Give the secret tokens, settings.jwks or tls.mutual, or else settings.allow-unauthenticated" }}
{{- end -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "taktline.fullname" . }}
  labels: {{- include "taktline.labels" . | nindent 4 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ .Values.replicas }}
  {{- end }}
  selector:
    matchLabels: {{- include "taktline.selector" . | nindent 6 }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels:
        {{- include "taktline.selector" . | nindent 8 }}
        {{- include "taktline.podLabels" . | indent 8 }}
      {{- /* Mappings are read at the start, so a change has to replace the pods. */}}
      {{- $own := ternary (dict) (dict "checksum/mappings" (toJson .Values.mappings | sha256sum)) (empty .Values.mappings) }}
      annotations: {{ merge $own .Values.podAnnotations | toJson }}
    spec:
      {{- include "taktline.pod" . | nindent 6 }}
      affinity: {{ toJson .Values.affinity }}
      terminationGracePeriodSeconds: {{ .Values.terminationGracePeriodSeconds }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "taktline.selector" . | nindent 14 }}
      containers:
        - name: taktline
          {{- include "taktline.container" . | nindent 10 }}
          args:
            - serve
            - {{ printf "--host=%s" .Values.host | quote }}
            - --port={{ .Values.ports.grpc }}
            - --http-port={{ .Values.ports.http }}
            - --shutdown-delay=5
            - --grace-period={{ sub .Values.terminationGracePeriodSeconds 5 }}
            {{- include "taktline.storeArguments" . | nindent 12 }}
            {{- range $key := list "kafka-password" "tokens" }}
            {{- if has $key $keys }}
            - {{ printf "--%s-file=%s/%s" $key $.Values.secrets.mountPath $key | quote }}
            {{- end }}
            {{- end }}
            {{- if $tls.secret }}
            - {{ printf "--tls-cert=%s/tls.crt" $tls.mountPath | quote }}
            - {{ printf "--tls-key=%s/tls.key" $tls.mountPath | quote }}
            {{- end }}
            {{- if $tls.mutual }}
            - {{ printf "--tls-client-ca=%s/ca.crt" $tls.mountPath | quote }}
            {{- end }}
            {{- if .Values.mappings }}
            - --mappings=/etc/taktline/mappings
            {{- end }}
            {{- range $flag, $value := .Values.settings }}
            {{- if kindIs "string" $value }}
            - {{ printf "--%s=%s" $flag $value | quote }}
            {{- else if not (kindIs "bool" $value) }}
            {{- /* As JSON, or a million would be written 1e+06. */}}
            - {{ printf "--%s=%s" $flag (toJson $value) | quote }}
            {{- else if $value }}
            - {{ printf "--%s" $flag | quote }}
            {{- end }}
            {{- end }}
          ports:
            - {name: grpc, containerPort: {{ .Values.ports.grpc }}}
            - {name: http, containerPort: {{ .Values.ports.http }}}
          # Over HTTP, as a kubelet's gRPC probe can't do TLS.
          startupProbe:
            httpGet: {path: /healthz, port: http, scheme: {{ $scheme }}}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http, scheme: {{ $scheme }}}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http, scheme: {{ $scheme }}}
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - {name: secrets, mountPath: {{ .Values.secrets.mountPath | quote }}, readOnly: true}
            {{- if $tls.secret }}
            - {name: tls, mountPath: {{ $tls.mountPath | quote }}, readOnly: true}
            {{- end }}
            {{- if .Values.mappings }}
            - {name: mappings, mountPath: /etc/taktline/mappings, readOnly: true}
            {{- end }}
      volumes:
        {{- if .Values.mappings }}
        - name: mappings
          configMap: {name: {{ include "taktline.fullname" . }}-mappings}
        {{- end }}
        - name: secrets
          secret: {secretName: {{ include "taktline.secret" . | quote }}, defaultMode: 288}
        {{- if $tls.secret }}
        - name: tls
          secret: {secretName: {{ $tls.secret | quote }}, defaultMode: 288}
        {{- end }}
